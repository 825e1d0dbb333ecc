"""What a recorder says of itself in its journal's header, as an attestation.

The recorder's C gets its names for both tables from here.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..model.evidence import Attestation, Need, Shortfall

if TYPE_CHECKING:
    from .catalog import Catalog

#: The parts of the recorder, and the needs that each meets. A part that works sets its bit.
_SERVICES = {
    "events": (Need.EVENTS, Need.NESTING, Need.TYPES),
    "objects": (Need.OBJECTS, Need.LOCAL_LIFETIMES, Need.UNSET_BYTES, Need.POISON, Need.CONFLICTS),
    "heap": (Need.HEAP,),
    "leak_search": (Need.LEAK_SEARCH,),
    "races": (Need.THREAD_ORDER,),
}

_RAN_PLAINLY = "so nothing was recorded"

#: What a recorder can run into: the needs that it touches, and the cause in the user's words.
#: Each has a word of the header, in this order, so a new one comes last.
_GAPS: dict[str, tuple[tuple[Need, ...], str]] = {
    "valgrind": ((Need.EVENTS,), f"the program ran under Valgrind, {_RAN_PLAINLY}"),
    "address_limit": (
        (Need.EVENTS,),
        "a limit on addresses (ulimit -v, ulimit -d or vm.overcommit_memory=2) left the recorder "
        "no room, so recording could not start or had to stop",
    ),
    "addresses_taken": (
        (Need.EVENTS,),
        "the program lies at addresses that the recorder needs, as one with 2 GB of static data "
        f"does unless it is linked with -pie, {_RAN_PLAINLY}",
    ),
    "no_register": ((Need.EVENTS,), "the program does not let the recorder set the register %gs"),
    "own_malloc": (
        (Need.HEAP,),
        "the program has a malloc of its own, so its heap blocks are not followed",
    ),
    "hidden_malloc": (
        (Need.HEAP,),
        "the link hides the recorder's malloc from the C library, as a version script or "
        "-Bsymbolic can, so heap blocks are not followed",
    ),
    "no_memory_map": (
        (Need.LEAK_SEARCH,),
        "the program could not open /proc/self/maps at its exit, so lost blocks were not "
        "searched for",
    ),
    "coroutines": (
        (Need.NESTING, Need.LOCAL_LIFETIMES, Need.UNSET_BYTES, Need.CONFLICTS),
        "the program switches between stacks, so from then on its local variables and the order "
        "of its operands were not checked, and its call stacks may be wrong",
    ),
    "bare_clone": (
        (Need.EVENTS,),
        "a process that `clone` made was not followed; if it shared its parent's memory, then nor "
        "were the local variables and the order of operands from then on",
    ),
    "large_object": (
        (Need.UNSET_BYTES,),
        "an object of more than 16 MB was taken to have all its bytes set",
    ),
    "many_mappings": (
        (Need.HEAP,),
        "the program held more than 128 anonymous mappings, and the later ones were not followed",
    ),
    "many_objects": (
        (Need.OBJECTS,),
        "the program had more objects or array members than the recorder can tell apart",
    ),
    "many_threads": (
        (Need.THREAD_ORDER,),
        "the program started more than 255 threads, and the later ones share their clocks, "
        "which can hide a race",
    ),
    "many_locks": (
        (Need.THREAD_ORDER,),
        "the program used so many locks and atomic objects that some share their clocks, "
        "which can hide a race",
    ),
    "many_releases": (
        (Need.THREAD_ORDER,),
        "a thread synchronised more than 16 million times, and its later races can stay hidden",
    ),
    "long_access": (
        (Need.THREAD_ORDER,),
        "of an access to more than 16 MB, only the first 16 MB were searched for races",
    ),
    "unannotated_thread": (
        (Need.POISON,),
        "a thread that never marks memory itself was not checked for uses of poisoned memory",
    ),
    "much_poison": (
        (Need.POISON,),
        "the program's allocator marked more pieces, or a larger one, than the recorder follows",
    ),
    "many_definitions": (
        (Need.TYPES,),
        "the program defines so many names that not all declarations were compared with theirs",
    ),
    "many_arguments": (
        (Need.TYPES,),
        "a call had more than 256 variadic arguments, and the later ones were not compared",
    ),
    "fixed_mapping": (
        (Need.EVENTS,),
        "the program asked mmap for addresses that the recorder holds, so it may not have run as "
        "the plain one does",
    ),
    "other_namespace": (
        (Need.EVENTS,),
        "the program called dlmopen, and what that loads may be out of sight",
    ),
}

#: The header's words for them, with room for more.
GAP_WORDS = 32

_PLAIN_HOST = Shortfall(
    Need.HEAP,
    "instrumented code was loaded by a program that was not built for these rules, and which "
    "keeps the C library's malloc, so heap blocks are not followed",
)
_EARLIER_RELEASE = Shortfall(
    Need.EVENTS, "the program was built by an earlier release of forman-logic; build it again"
)


def attestation_of(services: int, gaps: Sequence[int], catalog: Catalog) -> Attestation:
    """From the header's words. Each of `gaps` is 0, or the site at which it was first met."""
    delivered = {
        need
        for bit, needs in enumerate(_SERVICES.values())
        if services >> bit & 1
        for need in needs
    }
    shortfalls = [
        Shortfall(need, cause, catalog.location(site) if site in catalog.sites else None)
        for site, (needs, cause) in zip(gaps, _GAPS.values(), strict=False)
        if site
        for need in needs
    ]
    explained = {each.need for each in shortfalls}
    if Need.OBJECTS in delivered and Need.HEAP not in delivered | explained:
        shortfalls.append(_PLAIN_HOST)
    if not services and not explained:
        shortfalls.append(_EARLIER_RELEASE)
    return Attestation(frozenset(delivered), tuple(shortfalls))


def attesting_header() -> str:
    """The same numbers for C, as attesting.h."""
    services = (f"DELIVERS_{name.upper()} = {1 << bit}" for bit, name in enumerate(_SERVICES))
    gaps = (f"GAP_{name.upper()}" for name in _GAPS)
    return (
        f"enum service {{ {', '.join(services)} }};\n"
        f"enum gap {{ NO_GAP = -1, {', '.join(gaps)} }};\n"
        f"#define GAP_WORDS {GAP_WORDS}\n"
    )

"""Running an instrumented program under the supervisor, and sealing what it recorded."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.evidence import Need
from ..store.programs import Programs
from ..text.errors import FormanError, Place
from .brands import StrPath, check_version
from .options import RunOptions
from .supervision import Ending, Recording, Supervision, supervised

if TYPE_CHECKING:
    from ..store.trace import Trace

WATCH_SECONDS = 0.25


def run(executable: StrPath, options: RunOptions, for_storing: bool = False) -> Trace:
    """The trace of the program's own process. Its children are counted as not seen."""
    children = 0

    def count(_: Recording) -> None:
        nonlocal children
        children += 1

    trace, ending = run_with_children(executable, options, count, for_storing=for_storing)
    if not has_instrumented_code(trace):
        trace.close()
        raise nothing_instrumented(executable)
    unseen = trace.lineage.unseen_children + children + ending.unseen
    trace.lineage = replace(trace.lineage, unseen_children=unseen)
    if unseen:
        started = "a child" if unseen == 1 else f"{unseen} children"
        trace.warnings += (
            f"the program forked {started}; only the parent's events are recorded "
            "(`forman-logic run --keep` records all)",
        )
    return trace


def run_with_children(
    executable: StrPath,
    options: RunOptions,
    take: Callable[[Recording], None],
    watch: Callable[[Supervision], None] | None = None,
    programs: Programs | None = None,
    for_storing: bool = False,
) -> tuple[Trace, Ending]:
    """`take` gets each further recording as it ends, and `watch` is called often meanwhile."""
    check_version(executable)
    path = os.fspath(executable)
    own: Recording | None = None
    with supervised(os.path.join(".", path), [path, *options.arguments], options) as supervision:
        for ended in supervision.recordings(watch and WATCH_SECONDS):
            if ended and ended.is_command and own is None:
                own = ended
            elif ended:
                take(ended)
            if watch:
                watch(supervision)
    ending = supervision.ending
    assert ending
    if own is None:
        raise FormanError(_why_nothing(ending))
    from ..store.journal.sealing import seal
    from ..store.tables import Tables

    # After an exec, the program's end is that of its successor.
    own.outcome = ending.outcome
    trace = seal(
        own.journal, own.seen(ending.warnings), programs or Programs(), Tables(), for_storing
    )
    if trace.lineage.replaced:
        trace.warnings += (
            f"the program replaced itself by {trace.lineage.replaced}; the trace ends there",
        )
    return trace, ending


def has_instrumented_code(trace: Trace) -> bool:
    """True in doubt: a recording that failed does not tell."""
    has_failed = not trace.complete or Need.EVENTS not in trace.attestation.delivered
    return has_failed or any(
        unit.selections or unit.sources for unit in trace.catalog.units.values()
    )


def nothing_instrumented(executable: StrPath) -> FormanError:
    return FormanError(
        "none of this program's code is instrumented, since only its link went through "
        "`forman-logic cc`; compile its C files through that too, after a `make clean`",
        Place(os.fspath(executable)),
    )


def _why_nothing(ending: Ending) -> str:
    outcome = ending.outcome
    if ending.unseen:
        return "cannot make a file to record into; is the temporary folder full?"
    how = f"signal {outcome.signal}" if outcome.signal else f"exit code {outcome.exit_code}"
    return f"the program ended ({how}) before any of its instrumented code was loaded"

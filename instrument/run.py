"""Running an instrumented program under the supervisor, and sealing what it recorded."""

from __future__ import annotations

import base64
import mmap
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ..store.catalog import Catalog, UnitDescription
from ..store.programs import Programs
from ..text.errors import FormanError, Place
from .options import RunOptions
from .rewriting.events.inline_hooks import DESCRIPTION_BRAND
from .runtime import JOURNAL_VERSION, RECORDER_BRAND
from .supervision import Ending, Recording, Supervision, supervised

if TYPE_CHECKING:
    from ..store.trace import Trace

StrPath = str | os.PathLike[str]

WATCH_SECONDS = 0.25


def is_instrumented(path: StrPath) -> bool:
    with _contents(path) as data:
        return data[:4] == b"\x7fELF" and data.find(RECORDER_BRAND.encode()) >= 0


def has_units(executable: StrPath) -> bool:
    with _contents(executable) as data:
        return data.find(DESCRIPTION_BRAND.encode()) >= 0


def rules_of(executable: StrPath) -> str:
    with _contents(executable) as data:
        found = re.findall(DESCRIPTION_BRAND.encode() + rb"([A-Za-z0-9+/=]+)", data)
    units = [UnitDescription.unpack(base64.b64decode(packed)) for packed in found]
    return Catalog({index << 24: unit for index, unit in enumerate(units)}).rules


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
    _check_version(executable)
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
    return not trace.complete or any(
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


@contextmanager
def _contents(path: StrPath) -> Iterator[mmap.mmap | bytes]:
    with ExitStack() as stack:
        data: mmap.mmap | bytes = b""
        try:
            if os.path.isfile(path):
                file = stack.enter_context(open(path, "rb"))
                data = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (OSError, ValueError):
            pass
        yield data


def _check_version(executable: StrPath) -> None:
    with _contents(executable) as data:
        found = re.search(RECORDER_BRAND.encode() + rb"(\d+)", data)
        version = found[1].decode() if found else JOURNAL_VERSION
    if version != JOURNAL_VERSION:
        message = "this program was built by another release of forman-logic; build it again"
        raise FormanError(message, Place(os.fspath(executable)))

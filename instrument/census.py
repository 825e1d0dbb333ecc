"""How much of a program's own code is instrumented.

Only the link step knows which code is the program's own: that of the objects and archives which
its command names. If some of it is plain, the file gets a section with a note that says so.
"""

import json
import os
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .arguments import CommandLine
from .link_inputs import LinkedObject, objects_linked_by
from .objects import Functions, contents, functions_in, is_bitcode, sources_without

_BRAND = b"\0forman-logic census: "
_SECTION = ".forman-logic.census"
_FILES_NAMED = 2
#: Every instrumented unit calls this, and has that local variable.
_REGISTER, _OF_EACH_UNIT = b"__fl_add_unit", "__fl_unit"
_ASSEMBLED_C = re.compile(rb'^\s*\.file\s+"([^"]*\.c)"', re.MULTILINE)
_ASSEMBLY = (".s", ".S", ".sx", ".asm", ".nasm")
_OTHER_SOURCES = (".cc", ".cp", ".cxx", ".cpp", ".CPP", ".c++", ".C", ".i", ".ii", ".m", ".mm")
_GENERATED_PREFIXES = (
    "__fl_",
    "_GLOBAL__",
    "_sub_",
    "__cxx_global",
    "__clang_call",
    "__llvm_",
    "_Z41__stat",
)


class _Census(NamedTuple):
    """The numbers of functions, where `total` is 0 if it is not known, and the plain files."""

    seen: int
    total: int
    files: list[str]
    more_files: int


def uninstrumented_part(executable: str) -> str | None:
    """A sentence that says how much is seen, unless all is or nothing is known."""
    try:
        _, brand, note = contents(executable).rpartition(_BRAND)
        seen, total, names, more = _Census(*json.loads(note.partition(b"\0")[0] if brand else b""))
    except (OSError, ValueError, TypeError):
        return None
    if more:
        names.append(f"{more} more file{'s' * (more != 1)}")
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    amount = f"{seen} of {total} functions" if total else f"{seen} function{'s' * (seen != 1)}"
    return (
        f"{os.path.basename(executable)} is partly instrumented: "
        f"{amount} {'is' if seen == 1 else 'are'} seen; not seen are those of {listed}"
    )


def note_census(line: CommandLine, instrumented: Sequence[Path], output: str) -> None:
    """After `line` was linked to `output`, with `instrumented` objects for its C sources."""
    objects = [LinkedObject(path.read_bytes(), path.name) for path in instrumented]
    objects += objects_linked_by(line)
    uncounted = [*_plain_sources(line), *(name for each in objects for name in _uncountable(each))]
    if not uncounted and all(_REGISTER in each.data for each in objects):
        return
    seen, unseen = _count(objects, functions_in(contents(output)))
    names = list(dict.fromkeys([*(name for name, _ in unseen.most_common()), *uncounted]))
    if names:
        total = 0 if uncounted else seen + unseen.total()
        named = [name[:255] for name in names[:_FILES_NAMED]]
        _attach(_Census(seen, total, named, len(names) - len(named)), output)


def _attach(census: _Census, output: str) -> None:
    """A section survives `strip`. Where none can be added, the note goes behind the file's end."""
    note = _BRAND + json.dumps(census).encode() + b"\0"
    with suppress(OSError, subprocess.CalledProcessError), tempfile.NamedTemporaryFile() as file:
        file.write(note)
        file.flush()
        command = ["objcopy", f"--add-section={_SECTION}={file.name}", os.path.abspath(output)]
        subprocess.run(command, capture_output=True, check=True)
        return
    with suppress(OSError), open(output, "ab") as program:
        program.write(note)


def _count(objects: list[LinkedObject], program: Functions | None) -> tuple[int, Counter[str]]:
    """The number of instrumented functions in the program, and of plain ones by their source."""
    # A name that is defined twice goes to an object before an archive, and in doubt is seen.
    objects = sorted(objects, key=lambda each: (each.is_archived, _REGISTER not in each.data))
    listed = [(each, found) for each in objects if (found := functions_in(each.data))]
    kept = program.exported | program.local if program else None
    # A stripped program does not say which members of an archive it took.
    wanted = kept or {name for _, found in listed for name in found.undefined}
    seen, unseen, claimed = 0, Counter[str](), set[str]()
    for each, found in listed:
        is_seen, exported = _REGISTER in each.data, found.exported - claimed
        if each.is_archived and not exported & wanted:
            continue
        claimed |= exported
        names = exported | found.local if kept is None else (exported | found.local) & kept
        count = sum(not name.startswith(_GENERATED_PREFIXES) for name in names)
        if is_seen:
            seen += count
        elif count and (source := _source_of(each, found)):
            unseen[source] += count
    return seen, unseen


def _source_of(linked: LinkedObject, found: Functions) -> str:
    """Empty for assembly, which is no gap. A stripped object shows only that a compiler made it."""
    if found.source:
        return "" if found.source.endswith(_ASSEMBLY) else os.path.basename(found.source)
    is_compiled = b"GCC: (" in linked.data or b"clang version" in linked.data
    return os.path.basename(linked.file) if is_compiled else ""


def _plain_sources(line: CommandLine) -> Iterator[str]:
    """Those that are compiled and linked in one go, and so have no object to count functions in."""
    for each in line.inputs:
        is_named_so = each.language == "none" and each.name.endswith(_OTHER_SOURCES)
        if each.language == "c++" or is_named_so:
            yield os.path.basename(each.name)
        elif each.name.endswith(".s") and (c := _ASSEMBLED_C.search(contents(each.name)[:4096])):
            yield os.path.basename(os.fsdecode(c[1]))  # `cc -S` does not instrument


def _uncountable(linked: LinkedObject) -> list[str]:
    """The sources of plain code whose functions the object does not list one by one."""
    if _REGISTER in linked.data:  # `ld -r` may have joined it with plain objects
        plain = sources_without(linked.data, _OF_EACH_UNIT)
        return [os.path.basename(each) for each in plain if not each.endswith(_ASSEMBLY)]
    if is_bitcode(linked.data) or b"__gnu_lto_slim" in linked.data:
        found = functions_in(linked.data)
        return [os.path.basename(found.source if found and found.source else linked.file)]
    return []

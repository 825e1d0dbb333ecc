"""How much of a program's own code is instrumented.

Only the link step knows which code is the program's own: that of the objects and archives which
its command names. If some of it is plain, a note that says so is put behind the end of the file.
"""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .arguments import CommandLine
from .objects import Functions, contents, functions_in, is_archive, members, sources_without

_BRAND = b"\0forman-logic census: "
_LONGEST_NOTE = 4096
_FILES_NAMED = 2
#: Every instrumented unit calls this.
_REGISTER = b"__fl_add_unit"
#: Every instrumented unit has this local variable.
_OF_EACH_UNIT = "__fl_unit"
_BITCODE = b"BC\xc0\xde"
_ASSEMBLED_C = re.compile(rb'^\s*\.file\s+"([^"]*\.c)"', re.MULTILINE)
_INSTALLED = re.compile(r"/(usr/(local/)?)?lib(32|64)?/")
_ASSEMBLY = (".s", ".S", ".sx", ".asm", ".nasm")
_OTHER_SOURCES = (".cc", ".cp", ".cxx", ".cpp", ".CPP", ".c++", ".C", ".i", ".ii", ".m", ".mm")
_MADE_UP = ("__fl_", "_GLOBAL__", "_sub_", "__cxx_global", "__clang_call", "__llvm_", "_Z41__stat")


def uninstrumented_part(executable: str) -> str | None:
    """A sentence that says how much is seen, unless all is or nothing is known."""
    try:
        with open(executable, "rb") as file:
            file.seek(max(0, os.fstat(file.fileno()).st_size - _LONGEST_NOTE))
            _, brand, note = file.read(_LONGEST_NOTE).rpartition(_BRAND)
        seen, total, names, more = json.loads(note if brand else b"")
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
    units = [(path.read_bytes(), False) for path in instrumented] + list(_units(line))
    # These are compiled and linked in one go, so there is no object to count functions in.
    uncounted = [
        os.path.basename(each.name)
        for each in line.inputs
        if each.language == "c++"
        or (each.language == "none" and each.name.endswith(_OTHER_SOURCES))
    ]
    uncounted += _compiled_to_assembly(line)
    for data, _ in units:
        uncounted += _uncountable_sources(data)
    if not uncounted and all(_REGISTER in data for data, _ in units):
        return
    seen, unseen = _count(units, functions_in(contents(output)))
    names = list(dict.fromkeys([*sorted(unseen, key=lambda name: -unseen[name]), *uncounted]))
    if names:
        total = 0 if uncounted else seen + sum(unseen.values())
        named = [name[:255] for name in names[:_FILES_NAMED]]
        note = json.dumps([seen, total, named, len(names) - len(named)])
        with suppress(OSError), open(output, "ab") as file:
            file.write(_BRAND + note.encode())


def _count(
    units: list[tuple[bytes, bool]], program: Functions | None
) -> tuple[int, dict[str, int]]:
    """The number of instrumented functions in the program, and of plain ones by their source."""
    kept = program.exported | program.local if program else None
    seen, unseen = 0, dict[str, int]()
    claimed: set[str] = set()
    # A name that is defined twice goes to an object before an archive, and in doubt is seen.
    for data, archived in sorted(units, key=lambda unit: (unit[1], _REGISTER not in unit[0])):
        if not (found := functions_in(data)):
            continue
        is_seen, exported = _REGISTER in data, found.exported - claimed
        if archived and not (is_seen if kept is None else exported & kept):
            continue
        claimed |= exported
        names = exported | found.local if kept is None else (exported | found.local) & kept
        count = sum(not name.startswith(_MADE_UP) for name in names)
        if is_seen:
            seen += count
        elif count and found.source and not found.source.endswith(_ASSEMBLY):
            source = os.path.basename(found.source)
            unseen[source] = unseen.get(source, 0) + count
    return seen, unseen


def _compiled_to_assembly(line: CommandLine) -> Iterator[str]:
    """`cc -S` does not instrument, and its output names the C file that it came from."""
    for each in line.inputs:
        if each.name.endswith(".s") and (found := _ASSEMBLED_C.search(contents(each.name)[:4096])):
            yield os.path.basename(os.fsdecode(found[1]))


def _uncountable_sources(data: bytes) -> list[str]:
    """Plain code whose functions the object does not list one by one."""
    if _REGISTER in data:  # `ld -r` may have joined it with plain objects
        plain = sources_without(data, _OF_EACH_UNIT)
        return [os.path.basename(each) for each in plain if not each.endswith(_ASSEMBLY)]
    if data.startswith(_BITCODE) or b"__gnu_lto_slim" in data:
        found = functions_in(data)
        return [os.path.basename(found.source) if found and found.source else "an -flto object"]
    return []


def _linker_words(line: CommandLine) -> Iterator[str]:
    """What is passed to the linker itself, with the contents of its response files."""
    words = [word for flag in line.starting_with("-Wl,") for word in flag.split(",")[1:]]
    words += [flag.removeprefix("-Xlinker") for flag in line.starting_with("-Xlinker")]
    for word in words:
        yield from os.fsdecode(contents(word[1:])).split() if word.startswith("@") else [word]


def _units(line: CommandLine) -> Iterator[tuple[bytes, bool]]:
    """Each object that the command names, and whether it is in an archive."""
    passed = list(_linker_words(line))
    paths = [each.name for each in line.inputs if each.language == "none"]
    paths += [word for word in passed if word.endswith((".a", ".o"))]
    flags = [*line.starting_with("-L", "-l"), *passed]
    folders = [flag[2:] for flag in flags if flag.startswith("-L")]
    folders += filter(None, os.environ.get("LIBRARY_PATH", "").split(":"))
    for name in (flag[2:] for flag in flags if flag.startswith("-l")):
        file = name[1:] if name.startswith(":") else f"lib{name}.a"
        paths += [path for each in folders if os.path.isfile(path := f"{each}/{file}")][:1]
    for path in dict.fromkeys(map(os.path.realpath, paths)):
        if _INSTALLED.match(path) or re.search(r"\.so(\.[0-9]+)*$", path):
            continue
        data = contents(path)
        if is_archive(data):
            yield from ((member, True) for member in members(data, os.path.dirname(path)))
        elif data[16:18] == b"\x01\x00" or data.startswith(_BITCODE):  # relocatable
            yield data, False

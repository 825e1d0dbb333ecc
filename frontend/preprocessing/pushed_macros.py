"""`#pragma pop_macro` brings a definition back unseen in `-dD` output, so the sources are asked."""

import re
from collections.abc import Iterator

from .preprocessed import Directive, Preprocessed
from .sources import SourceFile, Sources

_PRAGMA = re.compile(r'#\s*pragma\s+(push|pop)_macro\s*\(\s*"(\w+)"')

# The line after the pragma, `push` or `pop`, and the macro's name.
_Pragma = tuple[int, str, str]


def restore_popped_macros(source: Preprocessed, files: Sources) -> None:
    """Add the missing directives. A pair of pragmas under `#if 0` restores what stands anyway."""
    saved: dict[str, list[str | None]] = {}
    for offset, action, name in _in_output(source, files):
        if action == "push":
            saved.setdefault(name, []).append(source.definition(name, offset - 1))
        elif saved.get(name):
            source.insert(name, Directive(offset, saved[name].pop() or f"#undef {name}"))


def _in_file(file: SourceFile | None) -> list[_Pragma]:
    if file is None or not file.mentions("pop_macro"):
        return []
    found = _PRAGMA.finditer(file.code)
    return [(file.place(each.end() - 1)[0] + 1, each[1], each[2]) for each in found]


def _in_output(source: Preprocessed, files: Sources) -> Iterator[tuple[int, str, str]]:
    pending: dict[str, list[_Pragma]] = {}
    ends = [marker.offset for marker in source.markers[1:]] + [len(source.text) + 1]
    for marker, end in zip(source.markers, ends, strict=True):
        if marker.line == 1 and not marker.system:
            pending[marker.file] = _in_file(files[marker.file])
        if not (pragmas := pending.get(marker.file)):
            continue
        offset = marker.offset
        # The last line is the next marker.
        lines = source.text[offset : end - 1].split("\n")[:-1]
        for number, line in enumerate(lines, marker.line):
            while pragmas and pragmas[0][0] <= number:
                yield offset, *pragmas.pop(0)[1:]
            offset += len(line) + 1

"""The project's own objects among the inputs of a link."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from .arguments import CommandLine
from .objects import contents, is_archive, is_bitcode, members

_INSTALLED = re.compile(r"/(usr/(local/)?)?lib(32|64)?/")


class LinkedObject(NamedTuple):
    """`file` is its own, or that of the archive that it is in."""

    data: bytes
    file: str
    is_archived: bool = False


def _linker_words(line: CommandLine) -> Iterator[str]:
    """What is passed to the linker itself, with the contents of its response files."""
    words = [word for flag in line.starting_with("-Wl,") for word in flag.split(",")[1:]]
    words += [flag.removeprefix("-Xlinker") for flag in line.starting_with("-Xlinker")]
    for word in words:
        yield from os.fsdecode(contents(word[1:])).split() if word.startswith("@") else [word]


def objects_linked_by(line: CommandLine) -> Iterator[LinkedObject]:
    """Those that the command names, with all members of its archives."""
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
            yield from (
                LinkedObject(member, path, True) for member in members(data, os.path.dirname(path))
            )
        elif data[16:18] == b"\x01\x00" or is_bitcode(data):  # relocatable
            yield LinkedObject(data, path)

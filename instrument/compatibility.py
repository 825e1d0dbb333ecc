"""The builds in which the recorder cannot live: other targets, no C library, some sanitizers."""

import os
import re

from ..text.errors import FormanError
from .arguments import CommandLine
from .compiler import Compiler

#: These claim the addresses at which the recorder keeps its state.
_CLAIM_ADDRESSES = ("thread", "memory", "dataflow", "hwaddress", "type")
#: These have an allocator of their own, as the memory rules do.
_REPLACE_MALLOC = ("address", "leak", "scudo")
_NATIVE_NAME = re.compile(r"(x86_64-(\w+-)?linux-gnu-)?(cc|c\+\+|gcc|g\+\+|clang(\+\+)?)[-0-9.]*")
_NATIVE_TARGET = re.compile(r"(x86_64|amd64)-(\w+-)?linux(-gnu)?")


def refuse_sanitizers(line: CommandLine, follows_memory: bool) -> None:
    chosen: set[str] = set()
    for flag in line.starting_with("-fsanitize=", "-fno-sanitize="):
        names = set(flag.partition("=")[2].split(","))
        if flag.startswith("-fsanitize="):
            chosen |= names
        else:
            chosen = set() if "all" in names else chosen - names
    for name in sorted(chosen):
        if name in _CLAIM_ADDRESSES:
            raise FormanError(
                f"-fsanitize={name} cannot be used with forman-logic, as both need the same "
                "addresses; build without that flag"
            )
        if name in _REPLACE_MALLOC and follows_memory:
            raise FormanError(
                f"-fsanitize={name} cannot be used with rules about memory, as both replace "
                "malloc; build without that flag, or choose other rules with -r"
            )


def obstacle(compiler: Compiler) -> str | None:
    """Why what this command makes could not record, if so."""
    line = compiler.line
    widths = [flag for flag in line.starting_with("-m") if re.fullmatch(r"-m(16|x?32|64)", flag)]
    if widths and widths[-1] != "-m64":
        return f"{widths[-1]} does not make a 64-bit x86 program"
    if line.starting_with("-ffreestanding", "-fhosted")[-1:] == ["-ffreestanding"]:
        return "the recorder needs the C library, which -ffreestanding does without"
    if line.links and not line.has("-shared"):
        for flag in ("-nostdlib", "-nostartfiles", "-nodefaultlibs", "-nolibc"):
            if line.has(flag) and not (flag in ("-nodefaultlibs", "-nolibc") and line.has("-lc")):
                return f"the recorder needs the C library and its start-up, which {flag} leaves out"
    named = line.starting_with("-target", "--target=")
    if named or not _NATIVE_NAME.fullmatch(os.path.basename(compiler.command[-1])):
        flags = [re.sub("^-target", "--target=", flag) for flag in named]
        target = compiler.run([*flags, "-dumpmachine"]).stdout.decode(errors="replace").strip()
        if target and not _NATIVE_TARGET.fullmatch(target):
            return f"the target {target} is not x86-64 Linux with glibc"
    return None

"""Telling the trial programs of configure scripts, CMake and Meson from a project's own.

They are known by where and by whom they are compiled. A file's name alone never decides, since a
real test may have any name. The tables hold shell patterns, which shim_script.py uses too.
"""

import os
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

#: Working folders. `meson dist` runs real tests elsewhere under meson-private.
TRIAL_FOLDERS = (
    "*/CMakeFiles/CMakeTmp",
    "*/CMakeFiles/CMakeScratch/TryCompile-??????",
    "*/CMakeFiles/[0-9]*/CompilerId*",
    "*/CMakeFiles/_CMakeLTOTest-*/bin",
    "*/meson-private",
    "*/meson-private/tmp????????",
)
#: What these scripts compile themselves is a trial, but not what a make below them builds.
SCRIPTS = ("configure", "Configure", "configure.sh", "configure.py", "config.guess")
INTERPRETERS = ("sh", "ash", "dash", "bash", "ksh", "mksh", "zsh", "perl", "python*", "tclsh*")
#: autoconf's files, which count only beside or below a file that exists just while it runs.
AUTOCONF_FILES = ("conftest*", "conftst*", "libconftest*")
AUTOCONF_SIGNS = ("confdefs.h", "../confdefs.h")
#: In the errors of a link that failed for want of the recorder.
RECORDER_SYMBOL = "__fl_"


def is_trial(arguments: Sequence[str]) -> bool:
    """Whether this process was started to compile a trial program."""
    if _matches([os.getcwd()], TRIAL_FOLDERS) or _matches([_parents_script()], SCRIPTS):
        return True
    names = map(os.path.basename, arguments)
    return any(map(os.path.isfile, AUTOCONF_SIGNS)) and _matches(names, AUTOCONF_FILES)


def _matches(names: Iterable[str], patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)


def _parents_script() -> str:
    try:
        with open(f"/proc/{os.getppid()}/cmdline", "rb") as file:
            program, *words = os.fsdecode(file.read()).split("\0")
    except OSError:
        return ""
    if _matches([os.path.basename(program)], INTERPRETERS):
        for word in words:
            if fnmatchcase(word, "-*c"):  # a command follows, not a file
                break
            if not word.startswith("-"):
                return os.path.basename(word)
    return ""

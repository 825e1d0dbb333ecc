"""Keeping what Python compiles anew at each start, as .pyc files keep the rest.

The methods of each dataclass and each regular expression are compiled when their module is
imported. That is half of what a start costs, and a build starts us once for each file. Neither
module offers a way in, so their calls of the two compilers are intercepted. An entry is keyed by
all of its input and by the Python that made it; a Python that works otherwise just gains nothing.
"""

import dataclasses
import marshal
import re
import sys
from _thread import get_ident
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from .cache import read_entry, write_entry

_KIND = "generated code"
#: A few patterns are made from the user's text. They are not worth writing the entry for.
_FEWEST_NEW, _MOST_KEPT = 10, 2000

#: A dataclass's source gives its code; a pattern with its flags gives the matcher's arguments.
_Known = dict[object, Any]


@contextmanager
def reusing_generated_code() -> Iterator[None]:
    """Other threads must not outlive it."""
    stored = read_entry(_KIND, [sys.version])
    known: _Known = marshal.loads(stored) if stored else {}
    before = len(known)
    with ExitStack() as undo:
        _reuse_methods(known, undo)
        _reuse_patterns(known, undo)
        yield
    if len(known) >= before + _FEWEST_NEW:
        with suppress(ValueError):  # something that cannot be stored
            write_entry(_KIND, [sys.version], marshal.dumps(known if before < _MOST_KEPT else {}))


def _reuse_methods(known: _Known, undo: ExitStack) -> None:
    def execute(source: str, *namespaces: Any) -> None:
        if source not in known:
            known[source] = compile(source, "<string>", "exec", dont_inherit=True)
        exec(known[source], *namespaces)

    vars(dataclasses)["exec"] = execute
    undo.callback(vars(dataclasses).pop, "exec")


def _reuse_patterns(known: _Known, undo: ExitStack) -> None:
    compiler: Any = getattr(re, "_compiler", None)
    if not hasattr(compiler, "_sre"):
        return
    matcher, translate = compiler._sre, compiler.compile
    last: dict[int, list[object]] = {}  # for each thread

    def note(*arguments: object) -> object:
        last[get_ident()] = list(arguments)
        return matcher.compile(*arguments)

    def compile_pattern(pattern: str | bytes, flags: int = 0) -> object:
        key = pattern, int(flags)
        if key in known:
            return matcher.compile(*known[key])
        last.pop(get_ident(), None)
        compiled = translate(pattern, flags)
        if arguments := last.get(get_ident()):
            known[key] = _plain(arguments)
        return compiled

    compiler._sre = SimpleNamespace(**vars(matcher) | {"compile": note})
    compiler.compile = compile_pattern
    undo.callback(vars(compiler).update, _sre=matcher, compile=translate)


def _plain(value: object) -> object:
    """The opcodes are of a subclass of int, which marshal refuses."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, int) else value

"""Macro expansion done again, only to learn which written text each expanded token stands for.

The compiler's output stays the truth: what comes out here is used only where it is the same.
"""

from collections.abc import Callable, Iterable
from itertools import count

from .macro_bodies import ANY, CannotReplay, Macro, macro_of
from .tokens import Tokens

_DYNAMIC = frozenset(
    f"__{name}__"
    for name in (
        *("LINE", "FILE", "FILE_NAME", "BASE_FILE", "DATE", "TIME", "TIMESTAMP", "COUNTER"),
        "INCLUDE_LEVEL",
    )
)
_OPERATORS = frozenset(
    f"__has_{name}" for name in ("attribute", "c_attribute", "builtin", "feature", "extension")
)
_SPECIAL = _DYNAMIC | _OPERATORS | {"_Pragma"}
_MAX_DEPTH = 100
#: Stands behind a macro's replacement. Until it is passed, that macro is not expanded again.
_END = "\n"
DIRECTIVE_STARTS = ("#", "%:")

#: `(context, position, start, end, first, last)`: a token comes from the text `start:end`, a single
#: token or a whole macro call, in the macro argument numbered `context`. `position` is the token's
#: index in the argument's expansion; `first` and `last` are within the text's.
Mark = tuple[int, int, int, int, bool, bool]

#: An argument that is wholly in the file is the range of its tokens there.
_Argument = list[str] | range


class Marked(str):
    """A token with marks, from outer to inner. The others are plain strings, which is quicker."""

    __slots__ = ("marks",)
    marks: tuple[Mark, ...]


class _Spent(Marked):
    """A macro's name that was met within its own expansion, and so stays as it is for good."""

    __slots__ = ()


class Replay:
    """`notable` has the tokens that may need more than copying: `names` and a few of our own."""

    def __init__(self, names: Iterable[str]) -> None:
        self.notable = {*names, *_SPECIAL, _END, *DIRECTIVE_STARTS}
        self._definition: Callable[[str], str | None] = lambda _: None
        self._macros: dict[str, Macro | None] = {}
        self._written = Tokens([], [], [])
        self._open: list[str] = []
        self._contexts = count(1)
        self._depth = 0

    def define(self, definition: Callable[[str], str | None]) -> None:
        """From now on, this gives the `#define` line that is in force for a name."""
        self._definition, self._macros = definition, {}

    def expansion(self, written: Tokens, index: int) -> tuple[list[str], int]:
        """What the token or macro call at `index` becomes, and the index after it."""
        self._written, self._open, self._depth = written, [], 0
        return self._scan([written.texts[index]], index + 1, len(written.texts))

    def _scan(self, pending: list[str], index: int, limit: int) -> tuple[list[str], int]:
        """Expand `pending`, last first. A call may go on in the file from `index` to `limit`."""
        output: list[str] = []
        notable, macros, opened = self.notable, self._macros, self._open
        while pending:
            token = pending.pop()
            if token not in notable:
                output.append(token)
                continue
            if token is _END:
                opened.pop()
                continue
            if token not in macros:
                definition = self._definition(token)
                macros[token] = macro_of(definition) if definition else None
            macro = macros[token]
            arguments: list[_Argument] = []
            if macro is None:
                if token in _SPECIAL and token not in _DYNAMIC:
                    index = self._arguments(pending, index, limit, 1)[1]
                if token != "_Pragma":
                    output.append(ANY if token in _SPECIAL else token)
                continue
            if token in opened or type(token) is _Spent:
                output.append(_marked(token, None, _Spent))
                continue
            if macro.parameters is not None:
                if self._following(pending, index, limit) != "(":
                    output.append(token)
                    continue
                arguments, index = self._arguments(pending, index, limit, macro.most_arguments)
            replacement = self._replacement(macro, arguments)
            opened.append(token)
            pending.append(_END)
            pending += replacement[::-1]
        return output, index

    def _following(self, pending: list[str], index: int, limit: int) -> str:
        while pending and pending[-1] is _END:
            pending.pop()
            self._open.pop()
        if pending:
            return pending[-1]
        return self._written.texts[index] if index < limit else ""

    def _arguments(
        self, pending: list[str], index: int, limit: int, most: int | None
    ) -> tuple[list[_Argument], int]:
        """Take `( ... )`; commas after the first `most` arguments do not split."""
        if not self._following(pending, index, limit):
            raise CannotReplay
        if pending:
            pending.pop()
        else:
            index += 1
        arguments: list[_Argument] = []
        current: list[str] = []
        depth = 0
        while pending:
            token = pending.pop()
            if token is _END:
                self._open.pop()
                continue
            if token == "(":
                depth += 1
            elif token == ")":
                if not depth:
                    return [*arguments, current], index
                depth -= 1
            elif token == "," and not depth and len(arguments) + 1 != most:
                arguments.append(current)
                current = []
                continue
            current.append(token)
        texts, start = self._written.texts, index
        for at in range(index, limit):
            token = texts[at]
            if token in DIRECTIVE_STARTS:
                break
            if not depth and (token == ")" or (token == "," and len(arguments) + 1 != most)):
                arguments.append(current + texts[start:at] if current else range(start, at))
                if token == ")":
                    return arguments, at + 1
                current, start = [], at + 1
            elif token == "(":
                depth += 1
            elif token == ")":
                depth -= 1
        raise CannotReplay

    def _replacement(self, macro: Macro, arguments: list[_Argument]) -> list[str]:
        done: dict[int, list[str]] = {}

        def written(index: int) -> list[str]:
            given = arguments[index] if index < len(arguments) else []
            return (
                given if isinstance(given, list) else self._written.texts[given.start : given.stop]
            )

        def expanded(index: int) -> list[str]:
            if index not in done:
                done[index] = self._expanded(arguments[index]) if index < len(arguments) else []
            return done[index]

        return macro.substituted(written, expanded)

    def _expanded(self, argument: _Argument) -> list[str]:
        if isinstance(argument, list) and self.notable.isdisjoint(argument):
            return argument
        if self._depth == _MAX_DEPTH:
            raise CannotReplay
        self._depth += 1
        if isinstance(argument, list):
            output = self._scan(argument[::-1], 0, 0)[0]
        else:
            output = self._expanded_with_marks(argument.start, argument.stop)
        self._depth -= 1
        return output

    def _expanded_with_marks(self, index: int, limit: int) -> list[str]:
        texts, starts, ends = self._written
        context = next(self._contexts)
        output: list[str] = []
        while index < limit:
            start, token = starts[index], texts[index]
            if token not in self.notable:
                marked = Marked(token)
                marked.marks = ((context, len(output), start, ends[index], True, True),)
                output.append(marked)
                index += 1
                continue
            tokens, index = self._scan([token], index + 1, limit)
            end, first, last = ends[index - 1], len(output), len(output) + len(tokens) - 1
            for at, each in enumerate(tokens, first):
                mark = context, at, start, end, at == first, at == last
                output.append(_marked(each, mark, _Spent if type(each) is _Spent else Marked))
        return output


def _marked(token: str, outer: Mark | None, kind: type[Marked]) -> Marked:
    inner = token.marks if isinstance(token, Marked) else ()
    marked = kind(token)
    marked.marks = (outer, *inner) if outer else inner
    return marked

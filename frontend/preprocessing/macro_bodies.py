"""A macro's definition, and its body with arguments in place of the parameters."""

from collections.abc import Callable
from functools import lru_cache

from .tokens import DIGRAPHS, TOKEN, split

#: Stands for any one token, where the spelling is the compiler's to choose.
ANY = "\0"

#: Gives the tokens of an argument by its index.
Arguments = Callable[[int], list[str]]


class CannotReplay(Exception):
    pass


class Macro:
    """`parameters` gives each one's index, and is None for a macro without parentheses."""

    __slots__ = ("_body", "_rest", "_steps", "most_arguments", "parameters")

    def __init__(self, names: list[str] | None, variadic: bool, body: list[str]) -> None:
        self.parameters = None if names is None else {name: at for at, name in enumerate(names)}
        self.most_arguments = len(names) if names and variadic else None
        self._rest = names[-1] if names and variadic else None
        self._body = body
        is_plain = not {"#", "##", "__VA_OPT__"}.intersection(body)
        self._steps = _steps(body, self.parameters or {}) if is_plain else None

    def substituted(self, written: Arguments, expanded: Arguments) -> list[str]:
        if self._steps is None:
            return self._with_operators(written, expanded)
        output: list[str] = []
        for tokens, parameter in self._steps:
            output += tokens
            if parameter >= 0:
                output += expanded(parameter)
        return output

    def _with_operators(self, written: Arguments, expanded: Arguments) -> list[str]:
        """Until the end, empty tokens stand for empty arguments."""
        parameters, rest = self.parameters or {}, self._rest
        body = _with_options(self._body, bool(written(parameters[rest]))) if rest else self._body
        output: list[str] = []
        for index, token in enumerate(body):
            before = body[index - 1] if index else ""
            after = body[index + 1] if index + 1 < len(body) else ""
            if token == "##" or (token == "#" and after in parameters):
                continue
            pasted = before == "##" and bool(output)
            if pasted and token == rest and output[-1] == ",":
                # GNU C drops the comma before an empty list, and pastes nothing.
                pasted = False
                if not written(parameters[token]):
                    output.pop()
            if token not in parameters:
                tokens = [token]
            elif before == "#":
                tokens, pasted = [ANY], index > 1 and body[index - 2] == "##"
            elif pasted or after == "##":
                tokens = written(parameters[token]) or [""]
            else:
                tokens = expanded(parameters[token])
            if pasted:
                text = "".join([*output[-1:], tokens[0], ""])
                del output[-1:]
                tokens = [ANY if ANY in text else text, *tokens[1:]]
            output += tokens
        return list(filter(None, output))


@lru_cache(maxsize=4096)
def macro_of(definition: str) -> Macro:
    """From its `#define` line."""
    name = TOKEN.search(definition, len("#define"))
    assert name
    rest = definition[name.end() :]
    tokens = [DIGRAPHS[token] if token.startswith("%:") else token for token in split(rest)]
    if not rest.startswith("("):
        return Macro(None, False, tokens)
    close = tokens.index(")")
    variadic = tokens[close - 1] == "..."
    names = [token for token in tokens[1:close] if token not in (",", "...")]
    if variadic and tokens[close - 2] in ("(", ","):
        names.append("__VA_ARGS__")
    return Macro(names, variadic, tokens[close + 1 :])


def _steps(body: list[str], parameters: dict[str, int]) -> list[tuple[list[str], int]]:
    """The tokens before each use of a parameter, with its index; after the last one, with -1."""
    steps, copied = [], 0
    for at, token in enumerate(body):
        if token in parameters:
            steps.append((body[copied:at], parameters[token]))
            copied = at + 1
    return [*steps, (body[copied:], -1)]


def _with_options(body: list[str], present: bool) -> list[str]:
    """The body with each `__VA_OPT__(...)` resolved."""
    while "__VA_OPT__" in body:
        start = body.index("__VA_OPT__")
        depth = 1
        for end in range(start + 2, len(body)):
            depth += (body[end] == "(") - (body[end] == ")")
            if not depth:
                break
        else:
            raise CannotReplay
        body = [*body[:start], *(body[start + 2 : end] if present else [""]), *body[end + 1 :]]
    return body

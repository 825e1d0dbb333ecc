"""A site is a place in the program where events of one type happen."""

import re
from dataclasses import dataclass

from .observations import OBSERVATIONS

EVENT_TYPES = ("execute_program", "ex_stmt", "eval_expr", "func_call", "destination")

#: Attributes that all events of a site share, named as their Datalog relations are.
STATIC_ATTRIBUTES = (
    *("type", "source_text", "file", "line", "function", "operator", "c_type"),
    *("usage", "position", "member", "macro"),
)

#: If an event has one of these and its value was not seen, it is unavailable rather than absent.
BASIC_ATTRIBUTES = ("result", "arg", "address", "size", "duration", "old")

#: Attributes that cost something to record, so that a plan has to ask for them.
RECORDED_ATTRIBUTES = (*BASIC_ATTRIBUTES, *OBSERVATIONS)

#: What `--full` records of every event that has it.
IN_A_FULL_TRACE = ("result", "arg", "address", "size", "old", "out_arg")

_TOKEN = re.compile(
    r"""/\*.*?\*/|//[^\n]*
      |((?:u8|[uUL])?(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')
       |\.?\d(?:[eEpP][+-]|[\w.])*|[\w$]+
       |\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||[-+*/%&|^<>=!]=|\S)""",
    re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Site:
    """None stands for "not known before the run", as the name reached through a pointer."""

    type: str | None
    source_text: str | None
    file: str | None
    line: int | None
    function: str | None
    operator: str | None = ""
    c_type: str | None = ""
    column: int = 0
    usage: str | None = ""
    position: int | None = 0
    member: str | None = ""
    macro: str | None = ""


def token_key(text: str) -> str:
    """What `IS` compares: the C tokens of the text, one space apart."""
    return " ".join(token for token in _TOKEN.findall(text.replace("\\\n", "")) if token)

"""Words for the place where the parser stopped."""

from __future__ import annotations

import re
from typing import Any

#: What the text at the error starts with, and the likely cause.
_CAUSES = (
    ("[\u201c-\u201f\u2018-\u201b\xab\xbb]", 'typographic quote: write a straight one (")'),
    ("['`]", 'a string stands in double quotes (")'),
    ('"(?!([^"\\\\\n]|\\\\.)*")', 'this string has no closing quote (") on its line'),
    (r"/\*", "this comment is never closed"),
    ("[\u2010-\u2015\u2212]", "typographic dash: write a plain one (-)"),
    ("[%#]", "a comment starts with //"),
    (r"\\\+|~", "negation is written with !"),
    (r"[;|]", "there is no 'or': write one clause for each case"),
    ("&", "premises are joined by commas"),
)
_TOKENS = {
    "COMMA": "','",
    "DOT": "'.'",
    "RPAR": "')'",
    "RBRACE": "'}'",
    "LBRACE": "'{'",
    "COLON": "':'",
    "_IF": "':-'",
}


def describe_syntax_error(error: Any, text: str) -> tuple[str, int]:
    """The message for one of lark's errors, and the offset that it is about."""
    acceptable = error.interactive_parser.accepts()
    at_end = getattr(getattr(error, "token", None), "type", None) == "$END"
    offset = len(text.rstrip()) if at_end else error.pos_in_stream
    rest = text[offset:]
    for start, cause in _CAUSES:
        if re.match(start, rest):
            return cause, offset
    line = text.rfind("\n", 0, offset) + 1
    if text[line:offset].lstrip().startswith("%"):
        return "inside a clause, % is the remainder; a comment starts with //", offset
    if re.search(r"\b(not|NOT)\s+$", text[line:offset]):
        return "negation is written with !", offset
    if "VARIABLE" in acceptable:
        expected = ["a relation or a comparison" if "BANG" in acceptable else "a term"]
    elif "NAME" in acceptable:
        expected = ["a relation, whose name starts in lower case"]
    else:
        expected = [shown for token, shown in _TOKENS.items() if token in acceptable]
    word = re.match(r"\w{1,40}|:-|\S", rest)
    found = f"'{word[0]}'" if word else "end of text"
    return f"unexpected {found}: expected {' or '.join(expected) or 'nothing more'}", offset

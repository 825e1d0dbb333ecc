"""Tokens joined as people would write them."""

from .keywords import KEYWORDS

_TIGHT_BEFORE = frozenset({")", "]", ",", ";", ".", "->"})
_TIGHT_AFTER = frozenset({"(", "[", ".", "->", "!", "~"})
_MAYBE_PREFIX = frozenset({"+", "-", "*", "&", "++", "--"})
_SPACED_KEYWORDS = frozenset({"if", "while", "for", "switch", "return", "case", "else", "do"})


def tidy(tokens: list[str]) -> str:
    parts = []
    previous = ""
    tight = True
    after_operand = False
    for token in tokens:
        suffix = after_operand and token in ("(", "[", "++", "--")
        fusing = token[0] == previous[-1:] and token[0] in "+-&"
        if fusing or not (tight or suffix or token in _TIGHT_BEFORE):
            parts.append(" ")
        parts.append(token)
        is_prefix = token in _MAYBE_PREFIX and (not after_operand or _is_type_word(previous))
        tight = token in _TIGHT_AFTER or is_prefix
        if token not in ("++", "--"):
            after_operand = token not in _SPACED_KEYWORDS and (
                token[-1].isalnum() or token[-1] in "_$)]\"'" or token[-1] > "\x7f"
            )
        previous = token
    return "".join(parts)


def _is_type_word(token: str) -> bool:
    return token in KEYWORDS and KEYWORDS[token][0] in ("INT", "CONST")

"""Tokens joined as people would write them."""

from __future__ import annotations

from .keywords import KEYWORDS

_TIGHT_BEFORE = frozenset({")", "]", ",", ";", ".", "->"})
_TIGHT_AFTER = frozenset({"(", "[", ".", "->", "!", "~"})
_MAYBE_PREFIX = frozenset({"+", "-", "*", "&", "++", "--"})
_SPACED_KEYWORDS = frozenset({"if", "while", "for", "switch", "return", "case", "else", "do"})


class Spacer:
    """An automaton that is built as tokens are met, since the same few come again and again."""

    def __init__(self) -> None:
        self._start = _State({}, (True, False, "", False))

    def tidy(self, tokens: list[str]) -> str:
        text, state = "", self._start
        for token in tokens:
            spaced, state = state[token]
            text += spaced
        return text


#: Whether no space follows, whether an operand has ended, the last character if another like it
#: would fuse with it, and whether the last token is part of a type's name.
_Situation = tuple[bool, bool, str, bool]


class _State(dict[str, "tuple[str, _State]"]):
    """Gives each token with any space in front of it, and the state after it."""

    def __init__(self, states: dict[_Situation, _State], situation: _Situation) -> None:
        self._states = states
        self._situation = situation

    def __missing__(self, token: str) -> tuple[str, _State]:
        tight, after_operand, fusing, after_type = self._situation
        suffix = after_operand and token in ("(", "[", "++", "--")
        spaced = token[0] == fusing or not (tight or suffix or token in _TIGHT_BEFORE)
        is_prefix = token in _MAYBE_PREFIX and (not after_operand or after_type)
        last = token[-1]
        if token not in ("++", "--"):
            after_operand = token not in _SPACED_KEYWORDS and (
                last.isalnum() or last in "_$)]\"'" or last > "\x7f"
            )
        tight = token in _TIGHT_AFTER or is_prefix
        situation = tight, after_operand, last * (last in "+-&"), _is_type_word(token)
        if situation not in self._states:
            self._states[situation] = _State(self._states, situation)
        step = self[token] = " " * spaced + token, self._states[situation]
        return step


def _is_type_word(token: str) -> bool:
    return token in KEYWORDS and KEYWORDS[token][0] in ("INT", "CONST")

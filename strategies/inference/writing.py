"""Proposals as a file of FORMAN rules."""

from __future__ import annotations

import hashlib
import re
import textwrap
from collections.abc import Sequence
from itertools import groupby

from .proposals import KINDS, Proposal

_WIDTH = 100
_MARK = re.compile(r"\A(// Learnt by forman-logic infer) \[([0-9a-f]{8})\]")


def rule_text(proposal: Proposal) -> str:
    return _statement(
        f"RULE {proposal.name}:", f"USE {proposal.pattern}({', '.join(proposal.arguments)});"
    )


def file_text(proposals: Sequence[Proposal], runs: int, notes: Sequence[str] = ()) -> str:
    lines = [
        f" from {_counted(runs, 'run')}.",
        "// A rule says what these runs did. Delete those that the program is free to break.",
        *(_comment(f"Note: {note}.") for note in notes),
        "IMPORT std/patterns;",
    ]
    defined: set[str] = set()
    for kind, some in groupby(proposals, lambda each: each.kind):
        lines += ["", f"// ---- {KINDS[kind]}"]
        for each in some:
            seen = f"Seen {_counted(each.support, 'time')} in {_counted(each.runs, 'run')}."
            lines += ["", _comment(f"{each.meaning}. {seen}")]
            for name, pattern in each.definitions.items():
                lines += [_statement(f"PATTERN {name} =", f"{pattern};")] * (name not in defined)
                defined.add(name)
            lines.append(rule_text(each))
    rest = "\n".join(lines) + "\n"
    return f"// Learnt by forman-logic infer [{_digest(rest)}]{rest}"


def is_as_written(text: str) -> bool:
    """Whether this is a file of `file_text` that nobody has changed."""
    found = _MARK.match(text)
    return found is not None and found[2] == _digest(text[found.end() :])


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _wrapped(text: str, first: str, others: str) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=others,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _comment(text: str) -> str:
    return _wrapped(" ".join(text.split()), "// ", "// ")


def _statement(head: str, body: str) -> str:
    if len(head) + 1 + len(body) <= _WIDTH:
        return f"{head} {body}"
    return f"{head}\n{_wrapped(body, ' ' * 4, ' ' * 8)}"

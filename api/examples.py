"""Running a rule's example, and holding the result against the example's comments.

free(p); // report: double-free        free(q); // ok: double-free
// says: calls of f: 3                 // timeout: 0.5        // flags: -lz
// with: other.c
"""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..model.results import Analysis
from ..text.decoding import read_typed_file
from ..text.errors import FormanError, Place
from .running import analyze

_DEFAULT_SECONDS = 10.0
_MARK = re.compile(
    r"(?://|/\*)\s*(report|ok|says|timeout|flags|with(?=:\s*\S+\.c\b)):\s*(.*?)\s*(?:\*/|$)"
)


@dataclass(frozen=True)
class _Mark:
    kind: str
    text: str
    line: int


def check_example(
    rule_file: str, example: Path, compiler: str | None = None, flags: Sequence[str] = ()
) -> list[str]:
    """Each way in which the rules of the file do not do what the example says."""
    marks = list(_marks(example))
    if all(mark.kind in ("timeout", "flags") for mark in marks):
        return [f"{example}: no comment says `report:`, `ok:` or `says:`"]
    limits = [_seconds(mark, example) for mark in marks if mark.kind == "timeout"]
    own_flags = [word for mark in marks if mark.kind == "flags" for word in mark.text.split()]
    others = [example.parent / mark.text for mark in marks if mark.kind == "with"]
    with open(os.devnull, "wb") as nowhere:
        analysis = analyze(
            [example, *others],
            rule_file,
            compiler=compiler,
            flags=["-w", *flags, *own_flags],
            stdin=os.devnull,
            stdout=nowhere.fileno(),
            stderr=nowhere.fileno(),
            timeout=limits[-1] if limits else _DEFAULT_SECONDS,
        )
    problems = [*_wrong_findings(analysis, marks, example), *_wrong_rest(analysis, marks, example)]
    if analysis.program.timed_out and not limits:
        problems.append(f"{example}: it timed out; if it should, say `// timeout: SECONDS`")
    return problems


def _marks(example: Path) -> Iterator[_Mark]:
    """A comment on a line of its own speaks of the next line that has code."""
    waiting: list[tuple[str, str]] = []
    number = 0
    for number, line in enumerate(read_typed_file(example).split("\n"), 1):
        if found := _MARK.search(line):
            kind, text = found.groups()
            texts = text.split(",") if kind in ("report", "ok") else [text]
            waiting += [(kind, each.strip()) for each in texts]
        if (line[: found.start()] if found else line).strip():
            yield from (_Mark(kind, text, number) for kind, text in waiting)
            waiting.clear()
    yield from (_Mark(kind, text, number) for kind, text in waiting)


def _seconds(mark: _Mark, example: Path) -> float:
    try:
        return float(mark.text)
    except ValueError:
        message = f"`timeout:` takes seconds, not `{mark.text}`"
        raise FormanError(message, Place(str(example))) from None


def _is_named(rule_id: str, name: str) -> bool:
    return f"/{rule_id}".endswith(f"/{name}")


def _wrong_findings(analysis: Analysis, marks: list[_Mark], example: Path) -> Iterator[str]:
    unmarked = list(analysis.findings)
    for mark in (mark for mark in marks if mark.kind in ("report", "ok")):
        if not any(_is_named(rule.name, mark.text) for rule in analysis.rules):
            yield f"{example}:{mark.line}: no rule here is named `{mark.text}`"
        elif mark.kind == "report":
            there = [
                finding
                for finding in unmarked
                if _is_named(finding.rule, mark.text)
                and (Path(finding.location.file), finding.location.line) == (example, mark.line)
            ]
            unmarked = [finding for finding in unmarked if finding not in there]
            if not there:
                yield f"{example}:{mark.line}: not reported: {mark.text}"
    for finding in unmarked:
        where = f"{finding.location.file}:{finding.location.line}"
        yield f"{where}: wrongly reported: {finding.message} [{finding.rule}]"


def _wrong_rest(analysis: Analysis, marks: list[_Mark], example: Path) -> Iterator[str]:
    sayings = [mark.text for mark in marks if mark.kind == "says"]
    said = [message for rule in analysis.rules for message in rule.messages]
    said += [finding.message for finding in analysis.findings]
    for text in sayings:
        if not any(text in message for message in said):
            yield f"{example}: no rule says `{text}`"
    placed = {finding.rule for finding in analysis.findings}
    for rule in analysis.rules:
        foreseen = any(text in message for text in sayings for message in rule.messages)
        if rule.holds is None:
            yield f"{example}: {rule.name} is undecided: {'; '.join(rule.notes)}"
        elif not rule.holds and rule.name not in placed and not foreseen:
            yield f"{example}: {rule.name} fails, and no `says:` has its message"

"""When two findings are the same mistake: in two processes, and in two versions of a program."""

from __future__ import annotations

import hashlib
import os

from ..model.results import Finding, Location

#: The fingerprint's stem, and the file, line and column of each place that it was made from.
Identity = tuple[str, tuple[tuple[str, int, int], ...]]


def identity_of(finding: Finding, callers: int, root: str) -> Identity:
    """Paths below `root` count as relative, so that the checkouts of two machines agree."""
    places = (finding.location, *finding.stack[:callers])
    texts = [(os.path.basename(at.file), at.function, at.source_line.split()) for at in places]
    stem = hashlib.sha256(ascii((finding.rule, texts)).encode()).hexdigest()[:32]
    return stem, tuple((_path(at, root), at.line, at.column) for at in places)


def fingerprints(identities: list[Identity]) -> list[str]:
    """Mistakes on lines that read the same are numbered in the order of those lines."""
    counts: dict[str, int] = {}
    made = [""] * len(identities)
    for at in sorted(range(len(identities)), key=identities.__getitem__):
        stem = identities[at][0]
        counts[stem] = counts.get(stem, 0) + 1
        made[at] = f"{stem}:{counts[stem]}"
    return made


def _path(place: Location, root: str) -> str:
    path = os.path.normpath(place.file)
    return os.path.relpath(path, root) if root and os.path.isabs(path) else path

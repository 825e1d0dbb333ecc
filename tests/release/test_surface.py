"""What a release offered is still there. Additions pass; a fixture is never edited."""

import hashlib
from pathlib import Path

import pytest
from support.commands import ROOT
from support.surface import KINDS

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("*.txt"))
STORED_TRACES = {
    "version-1.trace": "aa73273e6d924966b96bdb795177607e44ca3efabb1664e54655bfb96bea3841",
    "version-2/e01334022fd5-000001-two.trace": (
        "973f45800e6144274550e4da61dec583f91c1b2ebf5156f545db619ec17a6364"
    ),
    "version-2/e01334022fd5-000002-two.trace": (
        "f5a3e11014559ebcec670432f64995e48bb7818601154d09e35cf4de9ee3ee94"
    ),
    "version-2/e01334022fd5.run.json": (
        "fef5ce1e865da1f4e69aaee8bdfc893d40dff07ae091be37af6be782b0ab8c69"
    ),
}


@pytest.mark.parametrize("words", KINDS, ids=lambda words: words[0])
def test_nothing_that_was_released_is_missing(words):
    lines = {line for release in RELEASES for line in release.read_text().splitlines()}
    released = {line for line in lines if line.split()[0] in words}
    assert released
    assert sorted(released - set(KINDS[words]())) == []


@pytest.mark.parametrize("name", STORED_TRACES)
def test_a_released_trace_is_not_regenerated(name):
    stored = (ROOT / "tests/store/fixtures" / name).read_bytes()
    assert hashlib.sha256(stored).hexdigest() == STORED_TRACES[name]

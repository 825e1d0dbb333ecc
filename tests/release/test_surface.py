"""What a release offered is still there. Additions pass; a fixture is never edited."""

import hashlib
from pathlib import Path

import pytest
from support.commands import ROOT
from support.surface import KINDS

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("*.txt"))
STORED_TRACES = {
    "version-1.trace": "aa73273e6d924966b96bdb795177607e44ca3efabb1664e54655bfb96bea3841"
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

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
    "baseline-b55cd87/known.trace": (
        "588428d6f371e56685a73538986407229edbcb00e2816baf4e3940e49e370ccf"
    ),
    "baseline-b55cd87/report-then.json": (
        "d72b4167ff800090926364c258fc6ba7ee158977aaa0b8d43de0ef2f637871c5"
    ),
    "baseline-b55cd87/report-then.sarif": (
        "ef4f99abc303e4ddf377d37bf527c152e63d3dbdd2566225e265654977251acd"
    ),
    "version-3/ff18db08b83b-000001-three.trace": (
        "705771f10f4fb4d4e8fbc9a1fc9524769cc929feb9bccffe631d7eae0790cd7b"
    ),
    "version-3/ff18db08b83b-000002-three.trace": (
        "17a3ff0374ed7e03ad63a846891df2bf4a8115f487346670fed473e6d9e33394"
    ),
    "version-3/ff18db08b83b.run.json": (
        "4f7a18d8ca0e54dc93f8a2440af1d6a6a3ddcddd15d59f51ba8f5eb88af4c986"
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

from forman_logic.text.cache import cached_bytes


def test_entries_are_reused_until_damaged_or_crowded_out(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("forman_logic.text.cache._MOST_ENTRIES", 3)
    assert cached_bytes("kind", ["a"], lambda: b"first") == b"first"
    assert cached_bytes("kind", ["a"], lambda: b"second") == b"first"
    [entry] = (tmp_path / "forman-logic" / "kind").iterdir()
    entry.write_bytes(entry.read_bytes() + b"!")
    assert cached_bytes("kind", ["a"], lambda: b"third") == b"third"
    for name in "bcdef":
        cached_bytes("kind", [name], name.encode)
    assert len(list(entry.parent.iterdir())) == 3

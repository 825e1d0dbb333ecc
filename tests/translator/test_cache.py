"""Rules come from the cache only while all that they were made from is unchanged."""

import pytest
from forman_logic.text.errors import FormanError
from forman_logic.translator.listing import format_translation
from forman_logic.translator.loading import load_bundle, load_rules
from forman_logic.translator.modules import cache, reading


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives the ids of the rules in main.forman, and whether they were translated anew."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "more").mkdir()
    (tmp_path / "more/a.forman").write_text("RULE a: TRUE;")
    (tmp_path / "main.forman").write_text("IMPORT more; IMPORT std/profile/calls;")
    reads, read = [], reading.read_rules
    monkeypatch.setattr(reading, "read_rules", lambda *given: reads.append(1) or read(*given))

    def load():
        reads.clear()
        return [rule.id for rule in load_rules(["main.forman"]).rules], bool(reads)

    assert load() == (["a", "std/profile/calls"], True)
    assert load() == (["a", "std/profile/calls"], False)
    return load


def test_an_imported_file_changes(load, tmp_path):
    (tmp_path / "more/a.forman").write_text("RULE b: TRUE;")
    assert load() == (["b", "std/profile/calls"], True)


def test_an_imported_folder_gains_a_file(load, tmp_path):
    (tmp_path / "more/b.forman").write_text("RULE b: TRUE;")
    assert load() == (["a", "b", "std/profile/calls"], True)


def test_a_new_file_hides_a_library_module(load, tmp_path):
    (tmp_path / "std/profile").mkdir(parents=True)
    (tmp_path / "std/profile/calls.forman").write_text("RULE own: TRUE;")
    assert load() == (["a", "own"], True)


def test_an_imported_file_goes(load, tmp_path):
    (tmp_path / "more/a.forman").unlink()
    with pytest.raises(FormanError, match=r"main\.forman:1.*holds no"):
        load()


def test_our_own_code_changes(load, monkeypatch):
    monkeypatch.setattr(cache, "_code_digest", lambda: b"another release")
    assert load() == (["a", "std/profile/calls"], True)


def test_what_comes_back_is_what_went_in(tmp_path):
    (tmp_path / "r.forman").write_text("IMPORT std/memory/leak; EXISTS func_call IS f;")
    fresh, cached = (load_rules([str(tmp_path / "r.forman")]) for _ in range(2))
    assert fresh is not cached
    assert (fresh.plan, fresh.program, fresh.rules) == (cached.plan, cached.program, cached.rules)
    for _ in range(2):
        assert format_translation(load_bundle(fresh.bundle)) == format_translation(cached)

import json
import zipfile
from pathlib import Path

import forman_logic
import numpy as np
import pytest
from forman_logic.model.relations import RELATIONS
from forman_logic.store.archive import open_trace, save_trace
from forman_logic.store.fields import OWN_NUMBERS
from forman_logic.text.errors import FormanError
from support.running import recorded

FIXTURES = Path(__file__).parent / "fixtures"
SOURCE = """
static double half(unsigned long n) { return n / 2.0; }
static double none(void) { return 0.0 / 0.0; }
int main(void) { double (*pick)(unsigned long) = half; none(); return pick(-1) + half(3) < 0; }
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with recorded(folder, SOURCE) as trace:
        save_trace(trace, folder / "run.trace")
        return folder / "run.trace", list(trace.walk()), all_facts(trace)


def all_facts(trace):
    tables = trace.facts().tables
    return {name: sorted(map(repr, trace.tables.rows(tables[name].select()))) for name in tables}


def test_a_stored_trace_has_the_same_events_and_facts(stored):
    path, events, facts = stored
    with open_trace(path) as trace:
        assert (list(trace.walk()), all_facts(trace)) == (events, facts)


def test_values_are_exact(stored):
    with forman_logic.open_trace(stored[0]) as trace:
        calls = trace.query('source_text(E, "half"), arg(E, 1, N), result(E, V)').rows
        [(_, nan)] = trace.query('source_text(E, "none"), result(E, V)').rows
    assert [row[1:] for row in calls] == [(2**64 - 1, 2.0**63), (3, 1.5)]
    assert nan != nan


def rewritten(path, folder, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(folder / "new.trace", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return folder / "new.trace"


def test_a_newer_version_is_refused(stored, tmp_path):
    def newer(name, data):
        return json.dumps({**json.loads(data), "version": 4}) if name.endswith("json") else data

    with pytest.raises(FormanError, match=r"version 4, newer .* upgrade"):
        open_trace(rewritten(stored[0], tmp_path, newer))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: data[:-1], "truncated"),
        (lambda data: data[:35], "truncated"),
        (lambda data: data[:3000] + bytes(b ^ 1 for b in data[3000:3200]) + data[3200:], "damaged"),
        (lambda data: b"", "not a forman-logic trace"),
        (lambda data: b"int main;\n" * 20, "not a forman-logic trace"),
    ],
)
def test_a_broken_or_foreign_file_is_refused_with_the_cause(stored, tmp_path, change, cause):
    (tmp_path / "bad.trace").write_bytes(change(stored[0].read_bytes()))
    with pytest.raises(FormanError, match=rf"bad\.trace: error: .*{cause}"):
        open_trace(tmp_path / "bad.trace")


def test_a_failed_save_leaves_the_old_file_and_no_other(stored, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "run.trace").write_text("old")
    monkeypatch.setattr(zipfile.ZipFile, "write", full_disk)
    with open_trace(stored[0]) as trace, pytest.raises(FormanError, match="No space left"):
        save_trace(trace, tmp_path / "run.trace")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run.trace", "old")]


def test_a_large_journal_goes_through_files_and_gives_the_same(stored, tmp_path, monkeypatch):
    monkeypatch.setattr("forman_logic.store.journal.replaying.LARGE_JOURNAL", 0)
    monkeypatch.setattr("forman_logic.store.journal.replaying._WORDS_AT_A_TIME", 7)
    monkeypatch.setattr("forman_logic.store.parquet.ROWS_IN_GROUP", 5)
    with recorded(tmp_path, SOURCE) as trace:
        assert list(trace.tables.folder.glob("events.parquet"))
        assert all_facts(trace)["_event"] == stored[2]["_event"]


def test_a_full_disk_while_sealing_is_named(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("forman_logic.store.journal.replaying.LARGE_JOURNAL", 0)
    monkeypatch.setattr("forman_logic.store.parquet.write_parquet", full_disk)
    with pytest.raises(FormanError, match="temporary folder: No space"), recorded(tmp_path, SOURCE):
        pass


def test_a_long_recording_is_stored_while_it_is_read(tmp_path):
    calls = 1_100_000
    (tmp_path / "long.c").write_text(
        "void leaf(void) {} void stem(void) { leaf(); }\n"
        f"int main(void) {{ for (int i = 0; i < {calls // 2}; i++) stem(); }}\n"
    )
    (tmp_path / "calls.forman").write_text("TRUE SAY(CARD[ALL func_call]);")
    with forman_logic.record(tmp_path / "long.c", tmp_path / "calls.forman") as trace:
        assert list(trace._stored.tables.folder.glob("events.parquet"))
        trace.save(tmp_path / "long.trace")
    with open_trace(tmp_path / "long.trace") as trace:
        events = {name: each[1:] for name, each in trace.tables.columns("events").items()}
        begins = np.arange(1, 2 * calls, 4)
        for row, name, depth in (0, "stem", 0), (1, "leaf", 1):
            assert np.array_equal(events["id"][row::2], begins + depth)
            assert np.array_equal(events["end"][row::2], begins + 3 - depth)
            assert np.array_equal(events["parent"][row::2], begins * depth)
            [site], [context] = (np.unique(events[each][row::2]) for each in ("site", "context"))
            assert trace.catalog.sites[site].source_text == name
            assert len(list(trace.call_sites(context))) == depth


@pytest.mark.parametrize("engine", ["duckdb", "pydatalog"])
def test_version_1_opens_whole(engine):
    """The expected values follow from fixtures/version-1.c. Never record this fixture again."""
    with forman_logic.open_trace(FIXTURES / "version-1.trace") as trace:
        analysis = trace.analyze(engine=engine)

        def values(goal):
            return [row[-1] for row in trace.query(goal, engine=engine).rows]

        a, b = 'type(A, "func_call"), source_text(A, "half")', 'type(B, "func_call")'
        assert values(f"{a}, arg(A, 1, V)") == [3, 2**64 - 1]
        assert values(f"{a}, result(A, V)") == [1.5, 2.0**63]
        assert values(f'{a}, {b}, source_text(B, "half"), precedes(A, B)') == []
        assert values(f'{a}, {b}, source_text(B, "work"), precedes(A, B), thread(B, T)') == [1, 1]
    assert analysis.program.exit_code == 7
    assert [rule.messages for rule in analysis.rules if rule.messages] == [("café 3",)]
    assert [
        (finding.message, finding.location.line, [step.location.line for step in finding.related])
        for finding in analysis.findings
    ] == [("write at 4 of 4", 10, [17]), ("4 bytes lost", 17, [])]


def test_version_2_opens_whole():
    """The expected values follow from fixtures/version-2.c. Never record this fixture again."""
    analysis = forman_logic.analyze(FIXTURES / "version-2")
    assert [each.exit_code for each in analysis.processes] == [7, 5]
    assert [
        (each.location.line, each.count, each.processes, [s.location.line for s in each.related])
        for each in analysis.findings
    ] == [(11, 200_000, (0,), [5]), (14, 1, (1,), [5, 12])]
    assert [rule.name for rule in analysis.rules if rule.holds is None] == []


def test_version_3_opens_whole():
    """The expected values follow from fixtures/version-3.c. Never record this fixture again."""
    analysis = forman_logic.analyze(FIXTURES / "version-3")
    [leak] = analysis.findings
    assert (leak.location.line, [step.location.line for step in leak.related]) == (7, [8])
    [limit, unrecorded] = analysis.gaps
    assert ("16 MB" in limit.cause, limit.location.line, limit.processes) == (True, 15, (0,))
    assert ("limit on addresses" in unrecorded.cause, unrecorded.processes) == (True, (1,))
    assert {rule.holds for rule in analysis.rules} == {False, None}


@pytest.mark.parametrize("name", ["version-1.trace", "version-2"])
def test_an_older_trace_has_no_gap_for_its_age(name):
    gaps = forman_logic.analyze(FIXTURES / name).gaps
    assert [gap.cause for gap in gaps if "only counted" not in gap.cause] == []


def test_an_older_trace_serves_todays_library():
    folder = FIXTURES / "baseline-b55cd87"
    then = json.loads((folder / "report-then.json").read_text())["findings"]
    analysis = forman_logic.analyze(folder / "known.trace", "std/bugs", suppress="@nowhere.c")
    assert [each.fingerprint for each in analysis.findings] == [e["fingerprint"] for e in then]
    assert None not in {rule.holds for rule in analysis.rules}


def test_every_relation_is_documented():
    docs = FIXTURES.parents[2] / "docs"
    text = (docs / "relations.md").read_text() + (docs / "facts.md").read_text()
    assert [name for name in RELATIONS if f"`{name}`" not in text and f"`{name}(" not in text] == []


def test_stored_numbers_never_change():
    """Traces hold these numbers, so a new field can only come after them."""
    released = """duration unfinished result _open_at_end access address size argument object
    object_kind object_state object_part object_size offset overrun uninitialised overlap
    declared_at rival rival_thread rival_at _allocates allocation_size _releases _fate"""
    assert [OWN_NUMBERS[name] for name in released.split()] == list(range(25))

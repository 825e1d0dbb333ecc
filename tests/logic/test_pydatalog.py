"""A user's own pyDatalog program, next to ours."""

from concurrent.futures import ThreadPoolExecutor

from forman_logic.logic.pydatalog.engine import load_into_pydatalog
from pyDatalog import Logic, pyDatalog
from support.datalog import model


def test_loaded_facts_and_own_clauses_survive_an_evaluation():
    Logic()
    pyDatalog.assert_fact("wanted", "f")
    load_into_pydatalog({"calls.name": [(1, "f"), (2, "g")]})
    pyDatalog.load("found(E) <= calls_name(E, N) & wanted(N)")
    with model('wanted("g"). found(X) :- wanted(X).', "pydatalog") as ours:
        assert ours.rows("found") == [("g",)]
    assert pyDatalog.ask("found(E)").answers == [(1,)]
    Logic()


def test_the_engine_runs_in_any_thread():
    with model("q(1).", "pydatalog") as ours, ThreadPoolExecutor(1) as pool:
        assert pool.submit(ours.rows, "q").result() == [(1,)]

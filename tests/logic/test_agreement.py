"""Both engines give the same rows for generated programs, whatever the order of the atoms."""

from random import Random

import pytest
from forman_logic.logic.duckdb.passes import filter_pushdown, pre_aggregation
from forman_logic.logic.duckdb.range_joins import boxes, cuts, matching
from forman_logic.logic.duckdb.sql import workspace
from forman_logic.logic.engine import evaluate
from forman_logic.logic.syntax.parser import parse_program
from hypothesis import given, settings
from hypothesis import strategies as st
from support.datalog import exact, facts
from support.datalog_programs import general_program, interval_program, shuffled, window_program

seeded = settings(derandomize=True, deadline=None, database=None)


def assert_engines_agree(generate, random):
    text, tables, views = generate(random)
    program = parse_program(text, "generated.dl")
    # The last relation is asked for first, so that the others can be inlined into it.
    names = list(dict.fromkeys(clause.head.relation for clause in reversed(program.clauses)))

    def rows(engine):
        with evaluate(shuffled(program, random), facts(tables, views), engine) as model:
            return {name: exact(model.rows(name)) for name in names}

    expected = rows("pydatalog")
    assert rows("duckdb") == expected, text
    with pytest.MonkeyPatch.context() as patch:
        # Treat the small tables as large ones, which get every rewriting.
        patch.setattr(cuts, "FEW_PAIRS", 0)
        patch.setattr(cuts, "FEW_ROWS", 0)
        patch.setattr(workspace, "COPIED_ROWS", random.choice([0, 1000]))
        patch.setattr(pre_aggregation, "ROWS_PER_KIND", 1)
        patch.setattr(filter_pushdown, "FEW", random.choice([1, 4, 1000]))
        patch.setattr(matching, "BATCH_ROWS", 1)
        patch.setattr(matching, "HASH_JOIN_CANDIDATES", random.choice([0, 0, 16]))
        patch.setattr(boxes, "SHORT_RANGE", random.choice([0, 4]))
        assert rows("duckdb") == expected, text


@settings(seeded, max_examples=40)
@given(st.randoms(use_true_random=True))
def test_on_general_programs(random):
    assert_engines_agree(general_program, random)


def test_on_a_recursion_that_pydatalog_cannot_schedule_itself():
    assert_engines_agree(general_program, Random(1395))


@settings(seeded, max_examples=12)
@given(st.randoms(use_true_random=True))
def test_on_questions_of_order_and_nesting(random):
    assert_engines_agree(interval_program, random)


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5])
def test_on_windows_and_events_between_two_others(seed):
    assert_engines_agree(window_program, Random(seed))

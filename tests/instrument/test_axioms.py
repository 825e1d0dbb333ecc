"""The event grammar and the two relations, on generated programs."""

import random
import re
import subprocess
from itertools import product

import numpy as np
import pytest
from forman_logic.model.plan import Attribute, Compare, Plan, Selection
from support.c_programs import random_program
from support.running import (
    CALLS,
    FULL,
    call_counts,
    gcov_calls,
    needs,
    plain_run,
    recorded,
    written,
)

LETTERS = {"ex_stmt": "s", "eval_expr": "e", "func_call": "c", "destination": "d"}
GRAMMAR = {
    "execute_program": "[se]*",
    "ex_stmt": "[se]*",
    "eval_expr": "c|e+d?|",
    "func_call": "e*s*",
    "destination": "",
}
SEQUENCING = {"&&", "||", ",", "?:"}


class Tree:
    def __init__(self, trace):
        self.events = {event.id: event for event in trace.walk()}
        self.children = {number: [] for number in self.events}
        self.paths = {0: [0]}
        for event in list(self.events.values())[1:]:
            self.children[event.parent].append(event)
            self.paths[event.id] = [*self.paths[event.parent], event.id]
        numbers = np.array(list(self.events))
        operators = [trace.catalog.sites[site].operator for site in trace.site_of(numbers)]
        self.operators = dict(zip(self.events, operators, strict=True))

    def c_orders(self, first, second):
        """Worked out from the standard's rules at the smallest event that holds both."""
        pairs = list(zip(self.paths[first], self.paths[second], strict=False))
        apart = [index for index, (a, b) in enumerate(pairs) if a != b]
        if not apart or first > second:
            return False
        holder = self.events[pairs[apart[0] - 1][0]]
        if holder.type in ("execute_program", "ex_stmt") or self.operators[holder.id] in SEQUENCING:
            return True
        return self.events[pairs[apart[0]][1]].type != "eval_expr"


def all_pairs(numbers):
    return map(np.array, zip(*product(numbers, repeat=2), strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_a_generated_program_keeps_its_output_and_obeys_the_axioms(tmp_path, seed):
    chance = random.Random(seed)
    source = written(tmp_path, random_program(chance))
    flags = ["-O2"] * (seed % 3 == 0)
    with recorded(tmp_path, source, flags=flags) as trace:
        assert (trace.outcome.exit_code, trace.output) == plain_run(tmp_path, source)
        assert trace.complete
        tree = Tree(trace)
        times = [time for event in tree.events.values() for time in (event.id, event.end_time)]
        assert sorted(times) == list(range(2 * trace.events))
        for event in tree.events.values():
            inner = tree.children[event.id]
            assert re.fullmatch(GRAMMAR[event.type], "".join(LETTERS[each.type] for each in inner))
            assert all(event.id < each.id < each.end_time < event.end_time for each in inner)
        numbers = list(tree.events)
        start = chance.randrange(max(len(numbers) - 100, 1))
        a, b = all_pairs({*numbers[start : start + 100], *chance.sample(numbers, 60)})
        inside, precedes = trace.inside(a, b), trace.precedes(a, b)
        pairs = list(zip(a.tolist(), b.tolist(), strict=True))
        assert inside.tolist() == [y in tree.paths[x][:-1] for x, y in pairs]
        assert precedes.tolist() == [tree.c_orders(x, y) for x, y in pairs]
        assert not (precedes & (inside | trace.inside(b, a))).any()


@pytest.mark.parametrize("seed", range(10, 15))
def test_filtering_changes_neither_order_nor_nesting_nor_stacks(tmp_path, seed):
    source = written(tmp_path, random_program(random.Random(seed)))
    wanted = ["func_call", "destination", "ex_stmt"][seed % 3]
    filtered = Plan((Selection(Compare("==", Attribute("type"), wanted)),))
    seen = []
    for plan in (FULL, filtered):
        with recorded(tmp_path, source, plan) as trace:
            events = [event for event in trace.walk() if event.type == wanted]
            numbers = [event.id for event in events[:150]]
            a, b = all_pairs(numbers)
            relations = trace.inside(a, b).tolist(), trace.precedes(a, b).tolist()
            places = [(event.source_text, event.location) for event in events]
            seen.append((places, relations, list(trace.stacks(numbers).values())))
    assert seen[0][0]
    assert seen[0] == seen[1]


@needs("gcc", "gcov")
@pytest.mark.parametrize("seed", range(20, 23))
def test_call_counts_are_those_of_gcov(tmp_path, seed):
    source = written(tmp_path, random_program(random.Random(seed)))
    subprocess.run(
        ["gcc", "-w", "--coverage", source.name, "-o", "covered"], cwd=tmp_path, check=True
    )
    subprocess.run([tmp_path / "covered"], check=True, stdout=subprocess.DEVNULL)
    with recorded(tmp_path, source, CALLS) as trace:
        counts = call_counts(trace)
    expected = gcov_calls(tmp_path)
    assert expected
    assert {name: counts[name] for name in expected} == expected

"""Rules on the states that a member goes through."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...store.tables import Tables
from .evidence import Evidence, groups_of
from .proposals import Proposal, columns_of, constant, integer_rows, listed, mine, quoted

_MOST_STATES = 64
_SUPPORT = 3
#: A rule is left out if picking the next state at random would obey it more often than this.
_CHANCE = 0.13
_STATE = re.compile(r"state|status|phase|stage", re.IGNORECASE)


_NO_STATE = re.compile(r"type|kind|style|tag|colou?r|code|err|flag|op\b", re.IGNORECASE)


class States:
    """`members` are those that hold a state."""

    def __init__(self, evidence: Evidence, tables: Tables) -> None:
        self._evidence, self._code, self._tables = evidence, evidence.code, tables
        writes = evidence.tables["writes"]
        self._rows = {
            evidence.names[member]: rows
            for member, rows in groups_of(writes["member"])
            if evidence.has("writes")
            and 2 <= len(np.unique(writes["new"][rows])) <= _MOST_STATES
            and self._is_a_state(evidence.names[member])
        }
        self.members = set(self._rows)

    def _sources(self, member: str) -> Iterator[tuple[str, bool]]:
        """What is assigned to it, also through a setter, and whether that place ran."""
        code = self._code
        for key, each in code.assignments[member].items():
            parameters = code.functions[each.function].parameters
            if each.source and each.source in parameters and code.calls[each.function]:
                written = code.arguments(each.function, parameters.index(each.source) + 1)
                texts = [(argument.text, ran) for _, argument, ran in written]
            else:
                texts = [(each.source, key in code.ran)]
            for text, ran in texts:
                choices = re.split(r"[:?]", text)[1:] if text.count("?") == 1 else [text]
                yield from ((choice.strip(" ()"), ran and not choices[1:]) for choice in choices)

    def _is_a_state(self, member: str) -> bool:
        places = self._code.assignments[member].values()
        texts = [text for text, _ in self._sources(member)]
        constants = [text for text in texts if self._code.value_of(text) is not None]
        if not all(texts):  # it is counted or has flags
            return False
        if _STATE.search(member.rpartition(".")[2]) or any(_STATE.search(p.c_type) for p in places):
            return True
        is_named = constants == texts and all(map(str.isidentifier, texts))
        return is_named and not _NO_STATE.search(member.rpartition(".")[2])

    def _restoring(self, member: str) -> set[str]:
        """Where most places assign a constant, the functions that take a state from elsewhere."""
        code, places = self._code, self._code.assignments[member].values()
        others = [
            each.function
            for each in places
            if code.value_of(each.source) is None
            and each.source not in code.functions[each.function].parameters
            and "?" not in each.source
        ]
        return set(others) if 2 * len(others) < len(places) else set()

    def proposals(self) -> Iterator[Proposal]:
        if not self._rows:
            return
        evidence, rows = self._evidence, np.concatenate(list(self._rows.values()))
        writes = {name: column[rows] for name, column in evidence.tables["writes"].items()}
        addresses = np.unique(writes["address"], return_inverse=True)[1]
        writes["place"] = addresses * len(evidence.runs) + writes["run"]
        functions = np.unique(writes["function"]).tolist()
        names = ("time", "member", "function", "place", "old", "new", "run")
        inputs: dict[str, Sequence[Any]] = {
            "write": [writes[name] for name in names],
            "restores": columns_of(
                ([*map(evidence.number, (m, f))] for m in self._rows for f in self._restoring(m)), 2
            ),
            "constructs": [[n for n in functions if self._code.constructs(evidence.names[n])]],
        }
        found: dict[str, dict[str, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
        with mine("states", self._tables, inputs) as model:
            for relation in ("transition", "entered", "runs", "sets_up", "follows_any", "open"):
                for member, *rest in integer_rows(model, relation):
                    found[evidence.names[member]][relation].append(tuple(rest))
        for name in sorted(found):
            yield from self._rules(name, found[name])

    def _rules(self, member: str, found: dict[str, list[tuple[int, ...]]]) -> Iterator[Proposal]:
        code, sources = self._code, list(self._sources(member))
        entered, runs = ({row[0]: row[1] for row in found[name]} for name in ("entered", "runs"))
        exempt = {self._evidence.names[n] for (n,) in found["sets_up"]} | code.overwriting(member)
        # A place that never ran may come after any state.
        unseen = {code.value_of(text) for text, ran in sources if not ran}
        branches = {code.value_of(text) for text, _ in sources} & entered.keys()
        unseen -= branches if all(key in code.ran for key in code.assignments[member]) else set()
        if None in unseen:
            return
        always = {value for value in unseen if value is not None}
        always |= {value for (value,) in found["follows_any"]}
        names = {code.value_of(text): text for text, _ in sources if text.isidentifier()}
        known = [name for value, name in names.items() if value is not None]
        after: dict[int, dict[int, int]] = defaultdict(dict)
        for old, new, count in found["transition"]:
            after[old][new] = count
        states = sorted({*entered, *after} & {*entered, 0})
        if not any(after[state] for state in states):
            return

        def spelt(values: list[int], form: bool) -> list[str]:
            texts = [names.get(v) or code.name_beside(v, known) or str(v) for v in values]
            return [constant(text) if form and text.isidentifier() else text for text in texts]

        for state in sorted(set(states) - {value for (value,) in found["open"]}):
            allowed, others = (
                sorted({*after[state], *always} - {state}),
                len({*states, *always}) - 1,
            )
            support = sum(after[state].values()) if after[state] else entered[state]
            chance = (max(len(allowed), 1) / max(others, 2)) ** support
            # A change that was seen just once suggests that there are more to be seen.
            if support < _SUPPORT or chance > _CHANCE or 1 in after[state].values():
                continue
            [name] = spelt([state], False)
            meaning = f"goes from {name} only to {listed(spelt(allowed, False))}" if allowed else ""
            arguments = (
                quoted(member),
                *(" | ".join(spelt(values, True)) for values in ([state], allowed or [state])),
                *([quoted(*sorted(exempt))] if exempt else []),
            )
            meaning = f"{member} {meaning or f'stays {name} once it is'}"
            rule = f"{member}-from-{name}"
            yield Proposal("state", rule, meaning, "transition", arguments, support, runs[state])

"""Choosing, among the calls that answer each other, those that open and close something."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...store.tables import Tables
from .evidence import Evidence
from .ports import NO_OBJECT, Port, Ports
from .proposals import columns_of, integer_rows, mine

#: How often a pair must be seen, by its `_affinity`.
_SUPPORT = (5, 4, 3, 2)
_KINDS = ("none", "integer", "pointer")
_MOST_CLOSERS_TRIED = 6


@dataclass(eq=False)
class Group:
    """Any of the openers is answered by one of the closers, if it has some."""

    openers: list[Port]
    closers: list[Port]
    affinity: int = 0

    @property
    def support(self) -> int:
        return sum(map(len, self.openers))


def port_facts(evidence: Evidence, ports: Ports, chosen: set[Port]) -> dict[str, Sequence[Any]]:
    """What pairs.dl and lifetimes.dl are both given."""
    calls, nothing = evidence.tables["calls"], np.zeros(0, np.int64)
    numbered = [(at, port) for at, port in enumerate(ports.all) if port in chosen]
    touches = np.concatenate([nothing, *(port.calls for _, port in numbered)])
    distinct = np.unique(touches)
    return {
        "touch": [
            calls["time"][touches],
            np.repeat([at for at, _ in numbered], [len(port) for _, port in numbered] or 0),
            np.concatenate([nothing, *(port.objects for _, port in numbered)]),
        ],
        "ends": [calls["time"][distinct], calls["end"][distinct]],
        "never": [[evidence.end_of_time]],
        "port": columns_of(((at, evidence.number(p.function), len(p)) for at, p in numbered), 3),
        "open_ended": [ports.open_objects],
    }


class Pairing:
    def __init__(self, evidence: Evidence, ports: Ports, tables: Tables) -> None:
        self._code, self._ports = evidence.code, ports
        every = ports.all
        openers = [at for at, port in enumerate(every) if self._may_open(port)]
        closers = [at for at, port in enumerate(every) if self._may_close(port)]
        named = [at for at in closers if every[at].name.closes]
        suggested = ((o, c) for o in openers for c in named if self._affinity(every[o], every[c]))
        inputs = {
            **port_facts(evidence, ports, {every[at] for at in (*openers, *closers)}),
            "may_open": [openers],
            "may_close": [closers],
            "suggested": columns_of(suggested, 2),
        }
        #: For each opener and closer, how many calls are answered and how long that took in all.
        self._answers: dict[Port, dict[Port, tuple[int, int]]] = defaultdict(dict)
        with mine("pairs", tables, inputs) as model:
            self._slack = {every[at]: n for at, n in integer_rows(model, "unfinished")}
            for opener, closer, count, length in integer_rows(model, "answered"):
                if every[opener].kind == every[closer].kind:
                    self._answers[every[opener]][every[closer]] = count, length

    def groups(self) -> list[Group]:
        """The most plausible come first, and each function opens and closes once at the most."""
        options = [
            option
            for opener in self._answers
            for option in self._options(opener)
            if option.affinity >= (1 if opener.hands_out else 3)
            or not self._ports.is_crowded(opener)
        ]
        groups: list[Group] = []
        opening: set[str] = set()
        closing: dict[str, Group] = {}
        for option in sorted(options, key=self._merit, reverse=True):
            [opener], functions = option.openers, [each.function for each in option.closers]
            if opener.function in opening:
                continue
            if taken := [closing[name] for name in functions if name in closing]:
                if self._joins(option, taken[0]):
                    taken[0].openers.append(opener)
                    opening.add(opener.function)
            elif option.affinity or not self._is_implied(option, groups):
                groups.append(option)
                opening.add(opener.function)
                closing |= dict.fromkeys(functions, option)
        return [group for group in groups if group.support >= _SUPPORT[group.affinity]]

    def _may_open(self, port: Port) -> bool:
        is_known = port.function in self._code.functions or port.name.opens
        is_wanted = not port.in_thread or port in self._ports.shared
        return len(port) > 0 and is_known and is_wanted and not port.name.closes

    def _may_close(self, port: Port) -> bool:
        is_known = port.function in self._code.functions or port.name.closes
        return len(port) > 0 and is_known and not port.hands_out and not port.name.opens

    def _affinity(self, opener: Port, closer: Port) -> int:
        """3 for `conn_open` and `conn_close`, 2 for `open_db` and `release`, 1 for `lookup` and
        `release`, and 0 if the names say nothing."""
        first, last, own = opener.name, closer.name, self._code.functions
        if (opener.kind, opener.in_thread) != (closer.kind, closer.in_thread) or not last.closes:
            return 0
        fits = first.is_closed_by(last)
        if fits and first.stem == last.stem:
            return 3
        is_alike = not opener.types.isdisjoint(closer.types)
        if (opener.function in own) != (closer.function in own):
            return 0
        if opener.kind != "pointer":
            is_alike = first.prefix == last.prefix or (is_alike and opener.hands_out and fits)
        elif opener.function not in own:
            is_alike = is_alike or first.prefix == last.prefix
        return is_alike * (2 if fits else opener.hands_out)

    def _options(self, opener: Port) -> Iterator[Group]:
        answers, due = self._answers[opener], len(opener) - self._slack[opener]
        for closer, (count, _) in answers.items():
            affinity = self._affinity(opener, closer)
            is_enough = count >= due and 2 * count >= len(opener)
            if is_enough and (affinity or self._is_plausible(opener, closer)):
                yield Group([opener], [closer], affinity)
        fitting = [each for each in answers if self._affinity(opener, each) > 1]
        fitting = sorted(fitting, key=answers.__getitem__, reverse=True)[:_MOST_CLOSERS_TRIED]
        for size in (2, 3):
            for closers in combinations(fitting, size):
                count = sum(answers[each][0] for each in closers)
                if due <= count <= len(opener) and len({each.position for each in closers}) == 1:
                    affinity = min(self._affinity(opener, each) for each in closers)
                    yield Group([opener], sorted(closers, key=lambda p: p.function), affinity)

    def _is_plausible(self, opener: Port, closer: Port) -> bool:
        """For two functions whose names say nothing. lifetimes.py asks more of them."""
        code = self._code
        if not {opener.function, closer.function} <= code.functions.keys():
            return False
        if not opener.hands_out and code.callers(opener.function) != code.callers(closer.function):
            return False
        if opener.kind == "none":
            calls = (c for each in (opener, closer) for c in code.calls[each.function].values())
            return all(len(call.entry.kinds) == 1 for call in calls)
        if opener.kind == "integer" and not opener.hands_out:
            names = {code.parameter(each.function, each.position) for each in (opener, closer)}
            return len(names) == 1
        # Any two functions may well be given the same text or buffer.
        types = opener.types - (set() if opener.hands_out else {"char", "unsignedchar"})
        return opener.kind == "integer" or not types.isdisjoint(closer.types)

    def _merit(self, option: Group) -> tuple[object, ...]:
        [opener], answers = option.openers, self._answers[option.openers[0]]
        count, length = np.sum([answers[each] for each in option.closers], axis=0).tolist()
        return (
            option.affinity,
            opener.position != NO_OBJECT,
            count == sum(map(len, option.closers)) or opener.hands_out,
            opener.hands_out,
            _KINDS.index(opener.kind),
            opener.in_thread,
            count == sum(map(len, option.closers)),
            count,
            -len(option.closers),
            length,
            -abs(opener.position),
        )

    def _joins(self, option: Group, group: Group) -> bool:
        """Whether it is one more way to open, and not a wrapper around one that the group has."""
        [opener], first = option.openers, group.openers[0]
        closings = sum(map(len, group.closers)) + sum(self._slack[p] for p in group.openers)
        wraps = any(
            self._code.reaches(one.function, other.function)
            for each in group.openers
            for one, other in ((opener, each), (each, opener))
        )
        return (
            bool(option.affinity and group.affinity)
            and set(option.closers) <= set(group.closers)
            and (opener.position, opener.success) == (first.position, first.success)
            and group.support + len(opener) <= closings + self._slack[opener]
            and not wraps
        )

    def _is_implied(self, option: Group, groups: list[Group]) -> bool:
        """Whether it is only a link in a chain of calls, of which a group has the two ends."""
        [opener], [closer] = option.openers, option.closers
        functions = {opener.function, closer.function}
        for group in groups:
            if functions & {each.function for each in (*group.openers, *group.closers)}:
                return True
            answers = self._answers[group.openers[0]]
            if group.support != len(opener) or not (opener in answers or closer in answers):
                continue
            # A pair with telling names is not the two ends of a chain, except of what it holds.
            length = sum(answers[each][1] for each in group.closers)
            is_inside = opener.kind != "none" and answers.get(closer, (0, 0))[1] < length
            if is_inside or not group.affinity:
                return True
        return False

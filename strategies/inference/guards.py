"""Rules on which lock guards which variable or member."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...store.tables import Tables
from .evidence import Column, Evidence
from .pairs import Group
from .ports import NO_OBJECT, Port, Series
from .proposals import Proposal, calls_of, integer_rows, listed, mine, names_after_is, quoted
from .vocabulary import name_of

#: The defaults of `guarded` in std/patterns.
_LOCKING = re.compile(
    r"pthread_mutex_(try|timed|clock)?lock|pthread_spin_(try)?lock|mtx_(try|timed)?lock"
    r"|pthread_rwlock_(try|timed)?(rd|wr)lock"
)
_UNLOCKING = re.compile(r"(pthread_(mutex|spin|rwlock)|mtx)_unlock")
_BY_DISTANCE, _BY_NAME, _UNNAMED = range(3)
_SUPPORT = 4
#: Stacks and shared libraries lie above this address, and a program's own variables below.
_STACKS = 0x7000_0000_0000

#: A family of locks, one of the three ways to name one, and its distance or name.
_Lock = tuple[int, int, int]


class Guards:
    """Family 0 has the standard locks, and the others are pairs of the program's own."""

    def __init__(
        self, evidence: Evidence, series: dict[tuple[str, int], Series], pairs: Sequence[Group]
    ) -> None:
        self._evidence, self._code, self._series = evidence, evidence.code, series
        self._own = [
            group
            for group in pairs
            if group.openers[0].name.locks
            and group.openers[0].function in self._code.functions
            and {p.position for p in (*group.openers, *group.closers)} in ({1}, {NO_OBJECT})
        ]
        self._totals: dict[str, Counter[tuple[str, int]]] = defaultdict(Counter)
        self._covered: dict[str, dict[_Lock, Counter[tuple[str, int]]]] = defaultdict(dict)
        self._in_other_threads: set[tuple[str, str]] = set()
        self._shared: set[str] = set()

    @property
    def has_locks(self) -> bool:
        return bool(self._own) or any(_LOCKING.fullmatch(name) for name, _ in self._series)

    def proposals(self, tables: Tables) -> Iterator[Proposal]:
        evidence, names = self._evidence, self._evidence.names
        if not (self.has_locks and evidence.has("writes")):
            return
        accesses, spelt = evidence.tables["accesses"], evidence.tables["lock_names"]
        kept = accesses["is_write"] >= (0 if evidence.has("reads") else 1)
        columns = ("time", "name", "function", "thread", "address", "is_write", "run")
        inputs: dict[str, Sequence[Any]] = {
            "acquire": self._operations(True),
            "release": self._operations(False),
            "never": [[evidence.end_of_time]],
            "access": [accesses[name][kept] for name in columns],
            "spelt": [spelt[name] for name in ("run", "address", "name")],
            "is_member": [[n for n in np.unique(accesses["name"]).tolist() if "." in names[n]]],
        }
        with mine("guards", tables, inputs) as model:
            for name, function, writes, count in integer_rows(model, "total"):
                self._totals[names[name]][names[function], writes] = count
            for name, function, writes, family, way, which, count in integer_rows(model, "covered"):
                counts = self._covered[names[name]].setdefault((family, way, which), Counter())
                counts[names[function], writes] = count
            for name, function, thread in integer_rows(model, "thread_in"):
                if thread not in evidence.first_threads:
                    self._in_other_threads.add((names[name], names[function]))
            self._shared = {names[name] for (name,) in integer_rows(model, "shared")}
            places = {names[name]: rest for name, *rest in integer_rows(model, "places")}
        for variable in sorted(self._covered):
            count, runs, highest = places[variable]
            functions = {function for function, _ in self._totals[variable]}
            is_static = count == runs and (highest < _STACKS or len(functions) > 1)
            if ("." in variable or is_static) and (best := self._best(variable, runs)):
                yield best

    def _operations(self, acquiring: bool) -> list[Column]:
        calls, values = self._evidence.tables["calls"], self._series
        parts: list[tuple[int, Column, Column]] = []
        for (name, position), each in values.items():
            if position == 1 and (_LOCKING if acquiring else _UNLOCKING).fullmatch(name):
                results = values.get((name, 0))
                worked = results.calls[results.values == 0] if results else []
                kept = np.isin(each.calls, worked) | (not acquiring)
                parts.append((0, each.calls[kept], each.values[kept]))
        for family, group in enumerate(self._own, 1):
            for port in group.openers if acquiring else group.closers:
                if port.position == NO_OBJECT:
                    parts.append((family, port.calls, np.zeros_like(port.calls)))
                else:
                    each = values[port.function, 1]
                    kept = np.isin(each.calls, port.calls)
                    parts.append((family, each.calls[kept], each.values[kept]))
        nothing = np.zeros(0, np.int64)
        rows = np.concatenate([nothing, *(rows for _, rows, _ in parts)])
        return [
            calls["begin"][rows],
            np.concatenate([nothing, *(np.full(len(each), n) for n, each, _ in parts)]),
            calls["thread"][rows],
            np.concatenate([nothing, *(locks for _, _, locks in parts)]),
        ]

    def _best(self, name: str, runs: int) -> Proposal | None:
        """Reads and writes if both are guarded, and the lock that is named most exactly."""
        for least in (0, 1) if self._evidence.has("reads") else (1,):
            totals = Counter({key: n for key, n in self._totals[name].items() if key[1] >= least})
            options = []
            for lock, covered in self._covered[name].items():
                exempt = {key[0] for key, count in totals.items() if covered[key] < count}
                support = sum(count for key, count in totals.items() if key[0] not in exempt)
                if self._is_credible(name, lock, exempt, support, totals):
                    options.append((-support, lock[1], lock, sorted(exempt)))
            if options:
                support, _, lock, functions = min(options)
                return self._proposal(name, lock, functions, bool(least), -support, runs)
        return None

    def _is_credible(
        self,
        name: str,
        lock: _Lock,
        exempt: set[str],
        support: int,
        totals: Counter[tuple[str, int]],
    ) -> bool:
        code, (family, way, _) = self._code, lock
        guarding = {function for function, _ in totals} - exempt
        if support < _SUPPORT or not any(name in code.functions[f].assigned for f in guarding):
            return False
        if way == _BY_DISTANCE and not family and not self._lock_members(name):
            return False
        if any(run.threads > 1 for run in self._evidence.runs):
            # Only setting up and tearing down may go without the lock.
            return name in self._shared and all(
                (name, each) not in self._in_other_threads
                or code.constructs(each)
                or name_of(each).closes
                for each in exempt
            )
        is_bare = family and self._own[family - 1].openers[0].position == NO_OBJECT
        return bool(way != _UNNAMED or is_bare) and 2 * support > totals.total()

    def _lock_members(self, name: str) -> list[str]:
        """The locks in the same struct."""
        owner = f"&{name.partition('.')[0]}."
        locking = [function for function in self._code.calls if name_of(function).locks]
        written = (each for f in locking for _, each, _ in self._code.arguments(f, 1))
        return sorted({each.member[1:] for each in written if each.member.startswith(owner)})

    def _proposal(
        self, name: str, lock: _Lock, exempt: list[str], only_writes: bool, support: int, runs: int
    ) -> Proposal:
        (family, way, which), pattern = lock, "guarded"
        exempt = sorted({*exempt, *(self._code.overwriting(name) if "." in name else ())})
        if way == _BY_NAME:
            text = self._evidence.names[which]
            pattern, argument, held = "guarded_by", quoted(text), text[1:]
        elif way == _BY_DISTANCE:
            members = self._lock_members(name)
            argument = f"ADDRESS(_) {'-' if which < 0 else '+'} {abs(which)}"
            held = f"its own {members[0] if len(members) == 1 else 'lock'}"
        else:
            argument, held = "0", "a lock"
        arguments = [f"{'assignments' if only_writes else 'accesses'}_to({quoted(name)})", argument]
        arguments += [quoted(*exempt)] * bool(exempt or family)
        when = f"while {held} is held"
        if family:
            group = self._own[family - 1]
            arguments += map(_events, (group.openers, group.closers))
            if way == _UNNAMED:
                when = f"between {group.openers[0].function} and {group.closers[0].function}"
        meaning = f"{name} is {'written' if only_writes else 'used'} only {when}"
        meaning += f", except in {listed(exempt, 'and')}" if exempt else ""
        return Proposal("guard", f"{name}-guarded", meaning, pattern, (*arguments,), support, runs)


def _events(ports: Sequence[Port]) -> str:
    functions = sorted({port.function for port in ports})
    if not ports[0].success:
        return calls_of(functions)
    return f"C: func_call IS {names_after_is(functions)} & RESULT(C) {ports[0].success}"

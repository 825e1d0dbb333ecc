"""Rules on the calls that an object gets: its pair, what lies between, and in which order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...store.tables import Tables
from .code import plain_type
from .evidence import Evidence
from .pairs import Group, Pairing, port_facts
from .ports import NO_OBJECT, Port, Ports
from .proposals import (
    Proposal,
    calls_of,
    columns_of,
    integer_rows,
    listed,
    mine,
    names_after_is,
    value_at,
)
from .vocabulary import name_of

#: Lifetimes that show an order, if a name suggests it and if none does.
_NAMED_SUPPORT, _SUPPORT = 3, 5
_SHORT_LIST = 8
_RESIZING = ("realloc", "reallocarray", "getline", "getdelim")


@dataclass
class _Findings:
    """`steps` has the calls and lifetimes of each use that the opener and closer do not make."""

    unclosed: int = 0
    unopened: int = 0
    uses: list[Port] = field(default_factory=list)
    strays: list[Port] = field(default_factory=list)
    steps: dict[Port, tuple[int, int]] = field(default_factory=dict)
    before: dict[tuple[Port, Port], int] = field(default_factory=dict)


class Lifetimes:
    """`pairs` are the groups that are paired, and `handles` where their functions name objects."""

    def __init__(self, evidence: Evidence, ports: Ports, tables: Tables) -> None:
        self._evidence, self._code, self._ports = evidence, evidence.code, ports
        self._called = {evidence.names[n] for n in np.unique(evidence.tables["calls"]["function"])}
        groups = Pairing(evidence, ports, tables).groups()
        groups += self._unclosed_groups(groups)
        self._found = self._examined(groups, tables)
        credible = [each for each in groups if each.closers and self._is_credible(each)]
        self._answered = [each for each in credible if not self._is_wrapped(each, credible)]
        self.pairs = [each for each in self._answered if self._alternates(each)]
        self._lone = self._needed([each for each in groups if not each.closers])
        self.handles: set[tuple[str, int]] = set()
        self._definitions: dict[str, str] = {}
        self._ordered: set[tuple[str, str]] = set()

    def proposals(self) -> Iterator[Proposal]:
        for group in self._answered:
            yield from self._pair(group)
        for group in (*self.pairs, *self._lone):
            yield from self._uses(group)
            yield from self._orders(group)

    def _unclosed_groups(self, groups: list[Group]) -> list[Group]:
        """For what is set up and never closed."""
        ends = [port for group in groups for port in (*group.openers, *group.closers)]
        taken, types = {port.function for port in ends}, {t for port in ends for t in port.types}
        found: dict[str, Group] = {}
        for port in self._ports.all:
            if port.function in taken or port.function not in self._code.functions:
                continue
            if port.kind == "integer" or port.in_thread or port.position not in (0, 1, NO_OBJECT):
                continue
            is_named = (port.name.starts or (port.hands_out and port.name.makes)) and len(port) > 1
            is_once = len(port) == port.distinct >= _SUPPORT and types.isdisjoint(port.types)
            is_once = is_once and not self._ports.is_crowded(port)
            if is_named or (is_once and port.kind == "pointer" and not port.name.closes):
                found.setdefault(port.function, Group([port], [], 2 * is_named))
        return list(found.values())

    def _examined(self, groups: list[Group], tables: Tables) -> dict[Group, _Findings]:
        every, found = self._ports.all, {group: _Findings() for group in groups}
        if not groups:
            return found
        numbers = {port: at for at, port in enumerate(every)}
        roles = {
            "opens": [(g, p) for g, group in enumerate(groups) for p in group.openers],
            "closes": [(g, p) for g, group in enumerate(groups) for p in group.closers],
            "may_use": [
                (g, p) for g, group in enumerate(groups) for p in every if self._may_use(group, p)
            ],
        }
        chosen = {port for rows in roles.values() for _, port in rows}
        inputs = port_facts(self._evidence, self._ports, chosen)
        for role, rows in roles.items():
            inputs[role] = columns_of(((g, numbers[port]) for g, port in rows), 2)
        with mine("lifetimes", tables, inputs) as model:
            for g, count in integer_rows(model, "unclosed"):
                found[groups[g]].unclosed = count
            for g, count in integer_rows(model, "unopened"):
                found[groups[g]].unopened = count
            for g, port in integer_rows(model, "use"):
                found[groups[g]].uses.append(every[port])
            for g, port in integer_rows(model, "stray"):
                found[groups[g]].strays.append(every[port])
            for g, port, calls, lives in integer_rows(model, "steps"):
                found[groups[g]].steps[every[port]] = calls, lives
            for g, first, then, count in integer_rows(model, "before"):
                found[groups[g]].before[every[first], every[then]] = count
        return found

    def _may_use(self, group: Group, port: Port) -> bool:
        """Whether it takes the same sort of object, wherever it is called."""
        opener, code, ends = group.openers[0], self._code, [*group.openers, *group.closers]
        if (port.kind, port.in_thread) != (opener.kind, opener.in_thread) or port.hands_out:
            return False
        if not len(port) or any(port.function == each.function for each in ends):
            return False
        is_near = bool(port.name.prefix) and port.name.prefix == opener.name.prefix
        if port.kind == "none":
            return is_near
        is_alike = any(not port.types.isdisjoint(each.types) for each in ends)
        if port.function in code.functions:
            if port.kind == "pointer":
                return is_alike and (is_near or port.types.isdisjoint(("void", "char")))
            return is_near or any(self._spelling(port) & self._spelling(each) for each in ends)
        if opener.function in code.functions or not port.types.isdisjoint(("void", "char")):
            return False
        written = code.arguments(port.function, port.position)
        seen = {each.text for _, each, ran in written if ran}
        is_alike = is_alike and any(self._spelling(port) & self._spelling(each) for each in ends)
        return is_alike and all(each.text in seen for _, each, _ in written)

    def _spelling(self, port: Port) -> set[str]:
        if port.hands_out:
            return set()
        written = self._code.arguments(port.function, port.position)
        name = self._code.parameter(port.function, port.position)
        return {name, *(each.text for _, each, _ in written)} - {""}

    def _is_credible(self, group: Group) -> bool:
        """Where no name suggests a pair, something must show that it is no mere sequence."""
        found, opener = self._found[group], group.openers[0]
        # What is resized may move, and is then closed at another address than it was opened.
        resized = {plain_type(each) for name in _RESIZING for each in self._code.types(name, 1)}
        if resized and (group.closers[0].function == "free" or resized & opener.types):
            return False
        if group.affinity > 1:
            return True
        if found.unclosed or found.unopened:
            return False
        if group.affinity:
            return True
        closer = self._code.functions[group.closers[0].function]
        is_used = any(port in found.steps for port in found.uses)
        if opener.hands_out:
            frees = opener.kind == "pointer" and any(name_of(n).closes for n in closer.callees)
            return frees or (is_used and not found.strays)
        return is_used or len(opener) >= 2 * opener.distinct

    def _alternates(self, group: Group) -> bool:
        found, opener, code = self._found[group], group.openers[0], self._code
        if found.unclosed or found.unopened:
            return False
        if opener.function in code.functions or not opener.hands_out:
            return True
        # A library's closer takes what any of its openers gives.
        return not any(
            name not in self._called
            and name_of(name).is_closed_by(group.closers[0].name)
            and not opener.types.isdisjoint(map(plain_type, code.types(name, 0)))
            for name, calls in list(code.calls.items())
            if calls and name not in code.functions
        )

    def _needed(self, lone: list[Group]) -> list[Group]:
        """Not those whose opener is itself a step in the lifetime of another."""
        kept: list[Group] = []
        for group in sorted(lone, key=lambda g: (-g.affinity, -len(self._found[g].uses))):
            others = (self._found[each].uses for each in (*self.pairs, *kept))
            covered = {port for uses in others for port in uses}
            opener, found = group.openers[0], self._found[group]
            is_first = group.affinity or not found.strays
            if is_first and opener not in covered and not covered.issuperset(found.uses):
                kept.append(group)
        return kept

    def _is_wrapped(self, group: Group, groups: list[Group]) -> bool:
        """Whether it is how another pair does its work, on the same objects."""
        inner = group.openers[0]
        callers = {
            c.caller for key, c in self._code.calls[inner.function].items() if key in self._code.ran
        }
        wrappers = {
            port.function
            for other in groups
            for port in other.openers
            if other is not group
            and port.function in callers
            and (port.kind == "none" or np.isin(port.objects, inner.objects).any())
        }
        return bool(wrappers) and wrappers == callers

    def _siblings(self, ports: Sequence[Port], partner: Port) -> list[str]:
        """Functions that no run called, but whose names and types say that they do the same."""
        code, first = self._code, ports[0]
        names = [port.function for port in ports]
        if first.position < 0 or first.position == NO_OBJECT or not first.name.stem:
            return names
        for function, calls in list(code.calls.items()):
            name, own = name_of(function), code.functions.get(function)
            fits = partner.name.is_closed_by(name) or name.is_closed_by(partner.name)
            if calls and own and fits and function not in self._called:
                is_alike = first.types & set(map(plain_type, code.types(function, first.position)))
                is_outer = not own.callees.isdisjoint(names)
                if is_alike and name.stem == first.name.stem and not is_outer:
                    names += [function] * (first.position > 0 and first.name.closes)
        return sorted(names)

    def _events(self, ports: Sequence[Port], functions: Sequence[str] = ()) -> str:
        """Without the calls that failed or that have no object."""
        first, code = ports[0], self._code
        functions = functions or sorted({port.function for port in ports})
        self.handles.update((port.function, port.position) for port in ports)
        successes = {port.success for port in ports}
        success = first.success if len(successes) == 1 else ""
        tests = [f"RESULT(C) {success}"] * bool(success)
        if first.position not in (0, NO_OBJECT) and any(
            port.is_partial
            or (port.kind == "pointer" and port.function == "free")
            or (port.kind == "pointer" and code.tests_parameter(port.function, port.position))
            for port in ports
        ):
            tests += [
                f"{value_at(first.position, 'C')} {'!=' if first.kind == 'pointer' else '>='} 0"
            ]
        if not tests:
            return calls_of(functions)
        pattern = f"C: func_call IS {names_after_is(functions)} & {' AND '.join(tests)}"
        if not (success or first.name.closes):
            return pattern
        name = "_or_".join(functions[:2]) + ("_etc" if functions[2:] else "")
        name = f"successful_{name}" if success else f"real_{name}"
        while self._definitions.setdefault(name, pattern) != pattern:
            name += "_"
        return name

    def _ends(self, group: Group) -> tuple[str, str, list[str]]:
        closers = self._siblings(group.closers, group.openers[0])
        return self._events(group.openers), self._events(group.closers, closers), closers

    def _proposal(
        self,
        head: tuple[str, str, str],
        pattern: str,
        events: Sequence[tuple[str, Port]],
        witnesses: Sequence[Port],
        support: int = 0,
    ) -> Proposal:
        keys = [_key(port, pattern != "paired_in_thread") for _, port in events]
        while keys and keys[-1] == "1":
            keys.pop()
        texts = [text for text, _ in events]
        calls = np.concatenate([port.calls for port in witnesses])
        runs = len(np.unique(self._evidence.tables["calls"]["run"][calls]))
        definitions = {text: self._definitions[text] for text in texts if text in self._definitions}
        return Proposal(*head, pattern, (*texts, *keys), support or len(calls), runs, definitions)

    def _pair(self, group: Group) -> Iterator[Proposal]:
        opener, closer = group.openers[0], max(group.closers, key=len)
        if group not in self.pairs:
            named = [port for port in group.openers if port.name.is_closed_by(closer.name)]
            group = replace(group, openers=named or group.openers)
        opening, closing, closers = self._ends(group)
        openers = listed(sorted(port.function for port in group.openers))
        if group in self.pairs:
            pattern = "paired_in_thread" if opener.in_thread else "paired"
            meaning = f"Each {openers} is followed by one {listed(closers)}"
        elif group.affinity > 1 and (opener.hands_out or group.affinity > 2):
            pattern, meaning = "response", f"Each {openers} is followed by {listed(closers)}"
        else:
            return
        meaning += _object_text(opener) + ", in the same thread" * opener.in_thread
        head = "pair", f"{opener.function}-{closer.function}", meaning
        yield self._proposal(head, pattern, [(opening, opener), (closing, closer)], group.openers)

    def _own_uses(self, group: Group) -> list[Port]:
        """Without those that another rule covers, and those that chance may have put inside."""
        found, code = self._found[group], self._code
        inner = {
            port
            for other in self.pairs
            if set(found.uses) >= {*other.openers, *other.closers}
            for port in self._found[other].uses
            if self._is_settled(other, port)
        }
        uses = [port for port in found.uses if port in found.steps and port not in inner]
        uses = [port for port in uses if self._is_settled(group, port)]
        if len(uses) <= _SHORT_LIST:
            return uses
        known = {port.function for port in (*found.uses, *group.openers, *group.closers)}
        return [port for port in uses if not code.callers(port.function) <= known]

    def _is_settled(self, group: Group, port: Port) -> bool:
        """A lock or a transaction may well be absent at a place that no run has reached."""
        opener, code = group.openers[0], self._code
        if opener.hands_out:
            # A type that many functions take may have constructors that no run has shown.
            return group.affinity > 2 or not self._ports.is_crowded(opener)
        if opener.name.makes and group.closers:
            return True
        if self._ports.is_crowded(opener) and opener.kind == "pointer":
            return code.callers(port.function) <= code.callers(opener.function)
        is_seen = len(port) >= _NAMED_SUPPORT and code.has_run_everywhere(port.function)
        return is_seen or opener.name.starts

    def _uses(self, group: Group) -> Iterator[Proposal]:
        opener = group.openers[0]
        if opener.hands_out and (not group.closers or group.closers[0].function == "free"):
            return
        for position, uses in _by_position(self._own_uses(group)).items():
            if sum(map(len, uses)) < (_NAMED_SUPPORT if group.affinity else _SUPPORT):
                continue
            names = sorted({port.function for port in uses})
            subject = f"{listed(names, 'and')} {'come' if names[1:] else 'comes'} only"
            using = self._events([_unfiltered(port) for port in uses]), uses[0]
            suffix = f"-{position}" * (position not in (1, NO_OBJECT))
            if group.closers:
                opening, closing, closers = self._ends(group)
                meaning = f"{subject} between {opener.function} and {listed(closers)}"
                events = [using, (opening, opener), (closing, group.closers[0])]
                pattern, name = "during", f"within-{opener.function}{suffix}"
            else:
                meaning = f"{subject} after {opener.function}"
                events = [(self._events([opener]), opener), using]
                pattern, name = "precedence", f"{opener.function}-first{suffix}"
            head = "order", name, meaning + _object_text(uses[0])
            yield self._proposal(head, pattern, events, uses)

    def _is_required(self, group: Group, first: Port, then: Port) -> bool:
        """Whether it is the program that puts the one first, and not the inputs."""
        found, code = self._found[group], self._code
        (calls, lives), closes = found.steps[first], then in group.closers
        is_named = first.name.winds_up if closes else first.name.sets_up
        is_usual = 10 * lives >= 9 * group.support and first.function != then.function
        callers = code.callers(first.function)
        if found.steps[then][0] < len(then) or calls < len(first):
            return False
        if (
            is_named
            and not closes
            and not callers.isdisjoint(code.callers(group.openers[0].function))
        ):
            return found.before[first, then] >= _NAMED_SUPPORT
        if (
            callers.isdisjoint(code.callers(then.function))
            or not is_usual
            or self._ports.is_crowded(first)
        ):
            return False
        if is_named:
            return found.before[first, then] >= _NAMED_SUPPORT
        is_once = calls == lives and not closes and code.has_run_everywhere(then.function)
        return is_once and found.before[first, then] >= _SUPPORT

    def _orders(self, group: Group) -> Iterator[Proposal]:
        """A call that each lifetime makes once, or that sets something up, comes before others."""
        found, opener, code = self._found[group], group.openers[0], self._code
        orders = {pair for pair in found.before if self._is_required(group, *pair)}
        known = self._ordered | {
            (first.function, then.function)
            for other in self.pairs
            for first in other.openers
            for then in (*other.closers, *self._found[other].uses)
        }
        later: dict[Port, list[Port]] = defaultdict(list)
        for first, then in sorted(orders, key=lambda pair: (pair[0].function, pair[1].function)):
            others = [each for each in found.steps if (first, each) in orders]
            is_indirect = any((each, then) in orders for each in others)
            is_inner = code.callers(then.function) <= {each.function for each in others}
            if not (is_indirect or is_inner or (first.function, then.function) in known):
                later[first].append(then)
        self._ordered |= {(first.function, then.function) for first, then in orders}
        for first, ports in later.items():
            for thens in _by_position(ports).values():
                names = sorted({port.function for port in thens})
                meaning = f"After {opener.function}, {first.function} comes before {listed(names)}"
                head = "order", f"{first.function}-before-{names[0]}", meaning + _object_text(first)
                events = [
                    (self._events([_unfiltered(port) for port in thens]), thens[0]),
                    (self._events(group.openers), opener),
                    (self._events([_unfiltered(first)]), first),
                ]
                support = max(found.before[first, then] for then in thens)
                yield self._proposal(head, "absence_until", events, thens, support)


def _unfiltered(port: Port) -> Port:
    return replace(port, success="")


def _by_position(ports: Sequence[Port]) -> dict[int, list[Port]]:
    grouped = defaultdict(list)
    for port in ports:
        grouped[port.position].append(port)
    return dict(sorted(grouped.items()))


def _key(port: Port, with_thread: bool) -> str:
    """The `of_` argument."""
    if port.in_thread and with_thread:
        is_bare = port.position == NO_OBJECT
        return "THREAD" if is_bare else f"{value_at(port.position)} + SHL(THREAD(_), 64)"
    if port.position < 0:
        return value_at(port.position)
    return {NO_OBJECT: "0", 0: "RESULT"}.get(port.position, str(port.position))


def _object_text(port: Port) -> str:
    if port.position <= 0:
        return " of what it stores" if port.position else " of its result"
    return "" if port.position == NO_OBJECT else ", on the same object"

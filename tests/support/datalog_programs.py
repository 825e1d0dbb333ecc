"""Random Datalog programs that pass the checks and end, with facts to run them on."""

import math
from dataclasses import replace

from forman_logic.logic.syntax.tree import Aggregate, Program
from support.datalog import ACROSS_THREADS, INTERVAL_VIEWS, table

NUMBERS = [0, 1, 2, 3, -1, 1.0, 2.0, 2.5, -0.0, 0.1, math.nan, math.inf, 2**53 + 1, 2.0**53]
STRINGS = ["a", "b", "it's", "", "é"]
ORDERS = ["<", "<=", ">", ">=", "!=", "="]


def shuffled(program, random):
    def mixed(items):
        return tuple(random.sample(items, len(items)))

    def premise(each):
        return replace(each, body=mixed(each.body)) if isinstance(each, Aggregate) else each

    clauses = [replace(c, body=mixed([*map(premise, c.body)])) for c in program.clauses]
    return Program(mixed(clauses))


def general_program(random):
    """Text, tables and views: joins, negation, aggregates, arithmetic and recursion."""
    values = {"int": range(-1, 5), "number": NUMBERS, "float": [1.0, 2.5, -0.0], "string": STRINGS}
    tables = {}
    for name, types, key in [
        ("e", ("int", "int"), 0),
        ("k", ("int", "number"), 1),
        ("v", ("number",), 0),
        ("w", ("number", "float"), 0),
        ("s", ("int", "string"), 0),
    ]:
        rows = [
            [random.choice(values[t]) for t in types] for _ in range(random.choice([0, 6, 9, 9]))
        ]
        if "float" in types or "number" in types:
            rows = list({repr([v + 0 for v in row]): row for row in rows}.values())
        tables[name] = table(
            types, list({row[0]: row for row in rows}.values()) if key else rows, key
        )
    views = "u(X, Y) :- e(X, Y), X < Y. u(X, Y) :- e(X, Z), k(Z, Y). d(X) :- e(X, _)."
    relations = {"e": "nn", "k": "nn", "v": "n", "w": "nn", "s": "ns", "u": "nn", "d": "n"}
    lines = []
    for level in range(3):
        names = [f"r{level}{letter}" for letter in "ab"[: random.choice([1, 1, 2])]]
        own = {name: random.choice(["n", "nn", "nn", "ns", "", "nnn"]) for name in names}
        for name in names:
            lines.append(_Clause(random, relations, {}).text(name, own[name]))
            for _ in range(random.choice([0, 1, 1, 2])):
                recursive = own if random.random() < 0.6 else {}
                lines.append(_Clause(random, relations, recursive).text(name, own[name]))
        relations |= own
    return "\n".join(lines), tables, views


class _Clause:
    def __init__(self, random, lower, recursive):
        self.random, self.lower, self.recursive = random, lower, recursive
        self.bound = {"n": [], "s": []}
        self.made = 0

    def text(self, name, kinds):
        pick = self.random.choice
        body = [self.atom(self.lower) for _ in range(pick([1, 1, 2, 2, 3]))]
        if self.recursive:
            body[1:] = [self.atom(self.recursive) for _ in range(pick([1, 1, 2]))] + body[1:]
        plain = {kind: list(names) for kind, names in self.bound.items()}
        extras = [self.comparison, self.negation, self.definition, self.aggregate]
        body += [pick(extras)() for _ in range(pick([0, 1, 1, 2]))]
        if self.recursive:
            self.bound = plain
        head = [self.leaf(kind) if self.recursive else self.term(kind) for kind in kinds]
        return f"{name}({', '.join(head)}) :- {', '.join(body)}."

    def fresh(self, kind):
        self.made += 1
        self.bound[kind].append(f"{kind.upper()}{self.made}")
        return self.bound[kind][-1]

    def atom(self, relations):
        name = self.random.choice(list(relations))

        def argument(kind):
            roll = self.random.random()
            if roll < 0.55 or not self.bound[kind]:
                return self.fresh(kind)
            return "_" if roll < 0.65 else self.term(kind) if roll < 0.7 else self.leaf(kind)

        return f"{name}({', '.join(map(argument, relations[name]))})"

    def leaf(self, kind):
        if self.bound[kind] and self.random.random() < 0.85:
            return self.random.choice(self.bound[kind])
        return self.random.choice(["0", "1", "2", "-3", "1.0", "2.5"] if kind == "n" else ['"a"'])

    def term(self, kind, depth=2):
        pick = self.random.choice
        if not depth or self.random.random() < 0.6:
            return self.leaf(kind)
        a, b, s = self.term("n", depth - 1), self.term("n", depth - 1), self.term("s", depth - 1)
        if kind == "s":
            return pick([f"cat({s}, {a})", f"hex({a})"])
        return pick(
            [f"({a} {sign} {b})" for sign in "+-/%"]
            + [f"({a} * -3)", f"-({a})", f"abs({a})", f"strlen({s})", f'contains({s}, "a")']
        )

    def comparison(self):
        kind = self.random.choice("nnns")
        return f"{self.term(kind)} {self.random.choice(ORDERS)} {self.term(kind)}"

    def negation(self):
        name = self.random.choice(list(self.lower))
        terms = ["_" if self.random.random() < 0.3 else self.term(k, 1) for k in self.lower[name]]
        return f"!{name}({', '.join(terms)})"

    def definition(self):
        kind = self.random.choice("nnns")
        sources = [self.term(kind) for _ in range(self.random.choice([1, 1, 1, 2]))]
        name = self.fresh(kind)
        return ", ".join(f"{name} = {source}" for source in sources)

    def aggregate(self):
        pick, outer = self.random.choice, {kind: list(own) for kind, own in self.bound.items()}
        body = [self.atom(self.lower) for _ in range(pick([1, 1, 2]))]
        extras = [self.comparison, self.comparison, self.negation, self.definition]
        body += [pick(extras)() for _ in range(pick([0, 1, 2]))]
        function = pick(["count", "sum", "min", "max", "avg"])
        kind = pick("nnns") if function in ("min", "max") else "n"
        term = "" if function == "count" else self.term(kind, 1)
        self.bound = outer
        result = (
            pick(outer[kind]) if outer[kind] and self.random.random() < 0.2 else self.fresh(kind)
        )
        return f"{result} = {function} {term} : {{ {', '.join(body)} }}"


def interval_program(random):
    """Text, tables and views: questions of order and nesting, in the rewritten shapes."""
    pick = random.choice
    events, open_events, threads = [], [], pick([1, 1, 2])
    for step in range(1, 60):
        if open_events and random.random() < 0.5:
            open_events.pop()[1] = step
        else:
            shift = pick([0, 0, 0, -7, 9])
            open_events.append(
                [step, 100 - step // 2, pick([0, 1]), random.randrange(threads), shift]
            )
            events.append(open_events[-1])
    handles = pick([[7], [1, 2], [1, 2**64 - 1, -(2**63)], [1, 1.0, 2.5, math.nan], range(9)])
    tables = {
        "_event": table(["int"] * 5, events, 1),
        "_site": table(["int", "string"], [(0, "open"), (1, "close")], 1),
        "_clock": table(["int"] * 3, [(1, 0, 20), (0, 1, 9)], 2),
        "result": table(["int", "number"], [(e[0], pick(handles)) for e in events[1:]], 1),
        "uses": table(["int", "number"], [(pick(events)[0], pick(handles)) for _ in range(20)]),
    }

    def about(event):
        return pick([f'type({event}, "open")', f'type({event}, "close")', f"uses({event}, _)"])

    def link(a, b):
        a, b = random.sample([a, b], 2)
        x, y = f"X{a}{b}", f"Y{a}{b}"
        values = f"{pick(['result', 'uses'])}({a}, {x}), result({b}, {y})"
        order = pick([f"precedes({a}, {b})", f"inside({a}, {b})"] * 3 + [f"{a} <= {b}", "1 = 1"])
        return order + pick(
            [
                "",
                "",
                f", {values}, {x} = {y}",
                f", {values}, {x} {pick(ORDERS)} {y}",
                f", uses({a}, H), result({b}, H)",
                f", type({a}, T{a}), type({b}, U{b}), T{a} {pick(ORDERS)} U{b}",
                f", ({a} + {b}) % 3 = 0",
                f", {a} % 3 = {b} % 3",
                f", !inside({a}, {b})",
            ]
        )

    def pair():
        return f"{about('A')}, {link('A', 'B')}"

    function, term = pick(["min", "max", "sum", "avg"]), pick(["A", "-A", "A % 5", "V", "A - B"])
    lines = [
        f"some(B) :- {about('B')}, {pair()}.",
        f"shown(B, H) :- result(B, H), uses(A, H), {link('A', 'B')}.",
        f"pairs(A, B) :- {about('B')}, {pair()}.",
        f"once(A, B) :- {about('B')}, {pair()}. none(B) :- event(B), !once(_, B).",
        f"best(B, M) :- {about('B')}, M = {function} {term} : {{ result(A, V), {pair()} }}.",
        f"last(B, M) :- {about('B')}, M = {pick(['min', 'max'])} A : {{ {pair()} }}.",
        f"many(B, N) :- {about('B')}, N = count : {{ {pair()} }}.",
        f"all(N) :- N = count : {{ {about('B')}, {pair()} }}.",
        f"any() :- {about('B')}, {pair()}.",
        f"chain(C) :- {about('C')}, {about('B')}, {pair()}, {link('B', 'C')}.",
        f"gap(B, C) :- some(B), {about('C')}, inside(B, C), {pair()}, {link('A', 'C')}.",
    ]
    chosen = [lines[0], *random.sample(lines[1:], 3)]
    return "\n".join(chosen), tables, INTERVAL_VIEWS + (ACROSS_THREADS if threads > 1 else "")


def window_program(random):
    """Text, tables and views: windows in any spelling, and a third event between two others."""
    pick = random.choice
    threads, shifts = pick([1, 1, 2, 3]), pick([[0], [0], [0, 0, -5, 5]])
    events = [
        [3 * n, 3 * n + pick([1, 1, 1, 8]), pick([0, 1]), random.randrange(threads), pick(shifts)]
        for n in range(14)
    ]
    stamp = pick([lambda n: n - 9, lambda n: n // 7, lambda n: random.randrange(-9, 9)])
    real = pick([lambda n: n / 10, lambda n: pick([*NUMBERS[:10], math.nan, math.inf, -math.inf])])
    clocks = [(a, b, random.randrange(40)) for a in range(threads) for b in range(threads)]
    tables = {
        "_event": table(["int"] * 5, events, 1),
        "_site": table(["int", "string"], [(0, "open"), (1, "close")], 1),
        "_clock": table(["int"] * 3, [row for row in clocks if random.random() < 0.8], 2),
        "key": table(["int"] * 2, [(e[0], pick([1, 1, 2])) for e in events[1:]], 1),
        "at": table(["int"] * 2, [(e[0], stamp(e[0])) for e in events[:-1]], 1),
        "real": table(["int", "number"], [(e[0], real(e[0])) for e in events], 1),
        "uses": table(["int"] * 2, [(pick(events)[0], pick([1, 2, 3])) for _ in range(16)]),
    }

    def about(event):
        return pick([f'type({event}, "open")', f'type({event}, "close")', f"event({event})"])

    def window(a, b):
        relation, c, order = pick(["at", "at", "real"]), pick([0, 1, 3, -2, 7, 0.3]), pick(ORDERS)
        x, y = f"{relation.title()}{a}", f"{relation.title()}{b}"
        tests = [
            f"{x} - {y} {order} {c}",
            f"{c} {order} {y} + {x}",
            f"abs({x} - {y}) {order} {c}",
            f"{c} - 2 * abs({y} - {x} + 1) {order} {y}",
            f"-3 * ({x} - 2 * {y}) {order} {x} + {c}",
            f"({x} - {y}) / {pick([3, 3, -2])} {order} {c}",
            f"{x} >= {y} + {c}, {x} - {y} <= 9",
            f"{x} * {y} {order} {c}",
            f"{pick(['least', 'greatest'])}({x}, {y} + 2) - {y} {order} {c}",
            f"{x} {order} {y}",
        ]
        return f"{relation}({a}, {x}), {relation}({b}, {y}), {pick(tests)}"

    def link(a, b):
        orders = [f"precedes({a}, {b})"] * 4 + [f"{a} < {b}", f"{b} >= {a}", f"inside({b}, {a})"]
        keys = [f"key({a}, K), key({b}, K)"] * 3 + [f"uses({a}, U), key({b}, U)"]
        others = [window(a, b), window(b, a), f"{a} != {b}", f"!precedes({b}, {a})"]
        chances = [(orders, 0.85), (keys, 0.5), (others, 0.4), (others, 0.15)]
        return ", ".join(pick(p) for p, chance in chances if random.random() < chance) or "1 = 1"

    def pair():
        return f"{about('A')}, {link('A', 'B')}" + pick(["", f", {window('A', 'B')}"])

    context = pick(["pair(A, B)", "event(A), event(B)", f"{about('A')}, {about('B')}"])
    third = f"{about('X')}, {link('A', 'X')}, {link('X', 'B')}"
    function, term = pick(["min", "max", "sum", "avg"]), pick(["A", "V", "B - V", "2 * (V - B)"])
    between = pick(["!between(A, B)", "!between(A, B)", "between(A, B)"])
    count = f"N = count : {{ {third} }}, N {pick(ORDERS)} {pick([0, 0, 1, 2])}"
    given = [
        f"pair(A, B) :- {about('B')}, {about('A')}, {link('A', 'B')}.",
        *([f"pair(A, B) :- {about('B')}, {pair()}."] if random.random() < 0.3 else []),
        f"between(A, B) :- {context}, {third}.",
    ]
    questions = [
        f"some(B) :- {about('B')}, {pair()}.",
        f"pairs(A, B) :- {about('B')}, {pair()}.",
        f"many(B, N) :- {about('B')}, N = count : {{ {pick([pair(), 'pair(A, B)'])} }}.",
        f"best(B, M) :- {about('B')}, M = {function} {term} : {{ at(A, V), {pair()} }}.",
        f"since(B) :- pair(A, B), {between}.",
        f"until(A) :- {about('B')}, {pair()}, {between}.",
        f"held(B, N) :- event(B), N = count : {{ pair(A, B), {between} }}.",
        f"oldest(B, M) :- event(B), M = {function} A : {{ pair(A, B), {between} }}.",
        f"counted(B) :- pair(A, B), {count}.",
        f"gaps(A, B) :- pair(A, B), {between}.",
    ]
    text = "\n".join(given + random.sample(questions, 3))
    return text, tables, INTERVAL_VIEWS + (ACROSS_THREADS if threads > 1 else "")

"""Random FORMAN rules, in all forms of the language, about one small program."""

import random

#: The argument `faults` makes `*shaky` fault at some events, and a number puts that many
#: assignments to `left` first. What the generated rules see is otherwise the same.
PROGRAM = r"""
int level, table[4] = {3, 1, 4, 1}, *shaky = &level, faults;
const char *word = "start";
int get(int n) { shaky = faults && n != 1 ? 0 : &level; return table[n % 4]; }
void put(int n) { /* may be skipped */ level = n; word = n % 2 ? "odd" : "even"; }
int down(int n) { if (n > 0) put(get(n) + down(n - 1)); return n; }
double ratio(int n) { return n / (double)(n % 2 * n); }
int main(int argc, char **argv) {
    faults = argv[1] && *argv[1] == 'f';
    long padding = 0;
    for (char *digit = argv[1]; digit && !faults && *digit; digit++)
        padding = padding * 10 + *digit - '0';
    for (long left = padding; left > 0; left--) {}
    for (int i = 0; i < 3; i++) {
        put(get(i));
        ratio(i);
    }
    level = get(1) + get(2);
    down(3);
    put(1);
    down(1);
    return 0;
}
"""

HELPERS = """
same_argument(A, B) :- type(A, "func_call"), type(B, "func_call"), arg(A, 1, V), arg(B, 1, V).
holds_put(C) :- source_text(P, "put"), type(P, "func_call"), inside(P, C).
no_put(C) :- type(C, "func_call"), !holds_put(C).
"""

PRELUDE = """
IMPORT helpers;
RULE padding: EXISTS destination IS left;
PATTERN reading = func_call IS get;
PATTERN given(n) = C: func_call & ARG(C, 1) == n;
RULE bounded(what, limit): FOREACH B: what RESULT(B) <= limit ONFAIL SAY(HEX(LINE(B)) limit);
"""

_KINDS = [
    *(f"func_call IS {name}" for name in ("get", "put", "down", "down", "ratio", "(get | put)")),
    *(
        "func_call",
        "destination IS level",
        "destination IS (level | i | word)",
        "reading",
        "given(1)",
    ),
]
_TESTS = ["==", "==", "!=", "<", "<=", ">", ">="]


class RuleMaker:
    """`events` and `numbers` are the metavariables in scope."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = 0

    def rule(self):
        forms = [self.assertion, self.quantified, self.report] * 2 + [self.show, self.use]
        return self.pick(*forms)()

    def use(self):
        names = self.pick("get", "'put'", "get | down", "reading", "given(2)", "destination IS i")
        return f"USE bounded({names}, {self.number([], [], 1)});"

    def assertion(self):
        say = f"SAY({self.item([], [], 1)} ';' {self.item([], [], 1)})"
        return f"{self.formula([], [], 2)} {say} ONFAIL {say};"

    def quantified(self):
        binder, events, numbers = self.binder([], [], 1)
        say = f"SAY({self.item(events, numbers, 1)})"
        body = self.formula(events, numbers, 2)
        return f"{self.pick('EXISTS', 'FOREACH')} {binder} ({body}) {say} ONFAIL {say};"

    def report(self):
        first, events, numbers = self.pattern([], [], 1)
        if self.chance(0.5):
            second, events, numbers = self.binder(events, numbers, 0)
            first += f", {second}"
        if self.chance(0.3):
            first += f", Alias = {self.number(events, numbers, 1)}"
            numbers = [*numbers, "Alias"]
        at = f"AT {self.event(events, numbers, 1)}" if self.chance(0.4) else ""
        return (
            f"REPORT {first} WHERE {self.formula(events, numbers, 1)} {at} "
            f"SAY({self.item(events, numbers, 1)}) "
            f"RELATED {self.event(events, numbers, 1)} SAY({self.item(events, numbers, 0)});"
        )

    def show(self):
        binder, events, numbers = self.binder([], [], 1)
        return f"SHOW {binder} SAY({self.item(events, numbers, 1)});"

    def item(self, events, numbers, depth):
        if self.chance(0.3):
            return self.collection(events, numbers, depth, self.pick("[]", "{}", "BAG[]"))
        if events and self.chance(0.3):
            event = self.pick(*events)
            return self.pick(f"SOURCE_TEXT({event})", f"VALUE(string)(AT {event} word)")
        return f"({self.pick(self.number, self.number, self.formula)(events, numbers, depth)})"

    def binder(self, events, numbers, depth):
        if self.chance(0.8):
            return self.pattern(events, numbers, depth)
        name = self.name("N")
        return f"{name} IN {self.collection(events, numbers, 0, '{}')}", events, [*numbers, name]

    def pattern(self, events, numbers, depth):
        name = self.name("E")
        text, inner = f"{name}: {self.pick(*_KINDS)}", [*events, name]
        if (events or numbers) and self.chance(0.4):
            text += f" & {self.pick('RESULT({})', 'ARG({}, 1)').format(name)} == "
            shared = events and self.chance(0.5)
            text += f"ARG({events[0]}, 1)" if shared else self.number(events, numbers, 0)
        elif self.chance(0.4):
            text += f" & ({self.formula(inner, numbers, depth - 1)})"
        region = "execute_program"
        if events and self.chance(0.7):
            form = self.pick("{}", "prev_path({})", "following_path({})")
            region = form.format(self.event(events, numbers, depth - 1))
        return f"{text} FROM {region}", inner, numbers

    def collection(self, events, numbers, depth, brackets="[]", of_events=False):
        make = self.pattern if of_events else self.binder
        binder, events, numbers = make(events, numbers, depth - 1)
        applied = "" if of_events else f" APPLY {self.number(events[-1:], numbers, depth - 1)}"
        return f"{brackets[:-1]}{self.pick('', 'ALL ')}{binder}{applied}{brackets[-1]}"

    def event(self, events, numbers, depth):
        if events and (depth <= 0 or self.chance(0.6)):
            return self.pick(*events, events[-1])
        listed = self.collection(events, numbers, depth, of_events=True)
        return f"{self.pick('FIRST', 'LAST')} {listed}"

    def number(self, events, numbers, depth):
        if depth > 0 and self.chance(0.5):
            fold = self.pick("CARD", "CARD", "SUM", "MIN", "MAX", "AVG", "FIRST", "LAST")
            return f"{fold} {self.collection(events, numbers, depth, self.pick('[]', '[]', '{}'))}"
        if self.chance(0.15):
            left, right = (self.number(events, numbers, depth - 1) for _ in "ab")
            return f"({left} {self.pick(*'+-*/%')} {right})"
        if numbers and self.chance(0.4):
            return self.pick(*numbers)
        if (events or depth > 0) and self.chance(0.85):
            forms = ["RESULT({})", "RESULT({})", "ARG({}, 1)", "ARG({}, 1)", "LINE({})"]
            event = self.event(events, numbers, depth)
            if event in events:
                forms += ["VALUE(int)(BEFORE {} level)", *["VALUE(int)(AT {} *shaky)"] * 3]
            return self.pick(*forms).format(event)
        return str(self.random.randrange(5))

    def formula(self, events, numbers, depth):
        forms = [self.comparison] * 3 + [self.about_events] * 2 * bool(events)
        if depth > 0:
            forms += [self.connected, self.quantifier] * 3 + [self.path, self.order]
        return self.pick(*forms)(events, numbers, depth)

    def comparison(self, events, numbers, depth):
        right = self.number(events, numbers, 0) if self.chance(0.5) else self.random.randrange(5)
        return f"{self.number(events, numbers, depth)} {self.pick(*_TESTS)} {right}"

    def about_events(self, events, numbers, depth):
        a, b = events[-1], self.event(events, numbers, depth)
        forms = [f"{a} IN {b}", f"{b} IN {a}", f"{a} PRECEDES {b}", f"{b} PRECEDES {a}"]
        forms += [f"{a} != {b}", f"{b} IS get", f"FUNCTION({a}) == 'down'", f"{b} MATCHES given(1)"]
        forms += [f"SOURCE_TEXT({b}) CONTAINS 'e'", f"same_argument({a}, {b})", f"no_put({a})"]
        return self.pick(*forms)

    def connected(self, events, numbers, depth):
        left, right = (self.formula(events, numbers, depth - self.pick(1, 1, 2)) for _ in "ab")
        return f"{self.pick('', 'NOT ')}(({left}) {self.pick('AND', 'OR', 'IMPLIES')} ({right}))"

    def quantifier(self, events, numbers, depth):
        binder, events, numbers = self.binder(events, numbers, depth)
        body = self.formula(events, numbers, depth - 1)
        return f"({self.pick('EXISTS', 'FOREACH')} {binder} ({body}))"

    def path(self, events, numbers, depth):
        name = self.name("S")
        test = f"({name}: ANY & {self.comparison([*events, name], numbers, 0)})"
        steps = [self.pick(test, "ANY", *_KINDS) + self.pick("*", "*", "?", "+", "") for _ in "ab"]
        listed = self.collection(events, numbers, depth, of_events=True)
        return f"({listed} SATISFIES ({self.pick(' ', ' | ').join(steps)}){self.pick('', '*')})"

    def order(self, events, numbers, depth):
        listed = self.collection(events, numbers, depth, self.pick("[]", "[]", "{}"))
        if self.chance(0.3):
            return f"{self.number(events, numbers, 0)} IN {listed}"
        return f"{self.pick('', 'STRICTLY ')}{self.pick('ASCENDING', 'DESCENDING')} {listed}"

    def name(self, letter):
        self.count += 1
        return f"{letter}{self.count}"

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability


def rule_file(seeds):
    rules = ((seed, f"RULE r{seed}: {RuleMaker(seed).rule()}") for seed in seeds)
    return PRELUDE + "\n".join(text if n % 7 else f"WITHIN main {text} END" for n, text in rules)

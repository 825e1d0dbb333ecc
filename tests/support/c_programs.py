"""Random C programs that end, with every kind of jump, and no unspecified result."""

FUNCTIONS = 4


def random_program(random):
    functions = [_Function(random, index).text() for index in range(FUNCTIONS)]
    calls = "".join(f'printf("%u\\n", f{FUNCTIONS - 1}({n}));' for n in (1, 6))
    return "\n".join(
        ["#include <stdio.h>", *functions, f"int main(void) {{ {calls} return 0; }}\n"]
    )


class _Function:
    def __init__(self, random, index):
        self.random, self.index, self.loops = random, index, 0

    def text(self):
        body = "\n".join(self.statement(3, "") for _ in range(3))
        return (
            f"static unsigned f{self.index}(unsigned n) {{\n"
            "unsigned a = n, b = 3, fuel = 4, v[4] = {n, 1}, *p = &v[2];\n"
            f"if (n % 5 == 1) goto inside;\nagain: {body}\n"
            f"while (b > 40) {{ b /= 3; inside: {self.statement(1, 'loop')}\n"
            "b /= 2; if (!fuel) break; fuel--; }\n"
            "out: return a + b + v[0] + *p;\n}"
        )

    def statement(self, depth, around):
        pick = self.random.choice
        kinds = ["assign", "assign", "step", "jump"]
        kind = pick(kinds + ["if", "for", "do", "switch", "block"] * 2 if depth else kinds)

        def inner(place=around):
            return self.statement(depth - 1, place)

        if kind == "assign":
            target = pick(["a", "b", "*p", f"v[{self.value(1)} & 3]"])
            return f"{target} {pick(['=', '+=', '^='])} {self.value(2)};"
        if kind == "step":
            return pick(["a++;", "--b;", "v[a & 3]++;", ";"])
        if kind == "jump":
            jumps = ["goto out;", f"return {self.value(1)};", "if (fuel) { fuel--; goto again; }"]
            jumps += {"loop": ["break;", "continue;"] * 2, "switch": ["break;"] * 3}.get(around, [])
            if around == "loop" and not depth:
                jumps = [jump for jump in jumps if jump != "continue;"]
            return f"if ({self.value(1)} % 3 == 0) {{ {pick(jumps)} }}"
        if kind == "if":
            return f"if ({self.value(2)} & 1) {{ {inner()} }} else {inner()}"
        if kind == "switch":
            cases = [inner("switch") for _ in range(3)]
            return (
                f"switch ({self.value(1)} % 3) {{ case 0: {cases[0]} "
                f"if (a & 1) {{ case 1: {cases[1]} }} default: {cases[2]} }}"
            )
        if kind == "block":
            return f"{{ unsigned c = {self.value(1)}, d = c + 1; a += d; {inner()} }}"
        self.loops += 1
        i = f"i{self.loops}"
        if kind == "for":
            return f"for (int {i} = 0; {i} < 2; {i}++) {inner('loop')}"
        return f"{{ int {i} = 0; do {{ {inner('loop')} }} while (++{i} < 2); }}"

    def value(self, depth):
        pick = self.random.choice
        if not depth:
            return pick(["a", "b", "n", "7u", "*p", "v[1]"])
        left, right = self.value(depth - 1), self.value(self.random.randrange(depth))
        forms = [f"({left} {operator} {right})" for operator in ("+", "*", "<", "&&", "||", ",")]
        forms += [f"({left} ? {right} : 2u)", f"~{left}"]
        if self.index:
            callee = f"f{self.random.randrange(self.index)}"
            forms += [f"{callee}({left})", f"({callee}({left}) + f0({right}))"]
        return pick(forms)

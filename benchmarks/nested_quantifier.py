"""Time nested quantifiers on 100,000 and on 1,000,000 handles: the ratio shows how they scale.

python benchmarks/nested_quantifier.py [RULE...]
"""

import sys
import tempfile
import time
from pathlib import Path

from forman_logic.checker.check import check
from forman_logic.instrument.build import build
from forman_logic.instrument.options import BuildOptions, RunOptions
from forman_logic.instrument.run import run
from forman_logic.translator.loading import load_rules

SIZES = (100_000, 1_000_000)

PROGRAM = """
#include <stdlib.h>
long take(long handle) { return handle; }
void touch(long handle) {}
void give(long handle) {}
int main(int argc, char **argv) {
    long count = atol(argv[1]), step = atol(argv[2]);
    for (long i = 0; i < count; i++) {
        long handle = take(1 + i * step);
        touch(handle);
        give(handle);
    }
    return 0;
}
"""

RULES = {
    "earlier-open": """
        FOREACH C: func_call IS give
            EXISTS O: func_call IS take FROM prev_path(C) RESULT(O) == ARG(C, 1);""",
    "three-deep": """
        FOREACH C: func_call IS give
            EXISTS U: func_call IS touch & ARG(U, 1) == ARG(C, 1) FROM prev_path(C)
                EXISTS O: func_call IS take & RESULT(O) == ARG(C, 1) FROM prev_path(U);""",
    "balance": """
        FOREACH C: func_call IS give
            CARD [O: func_call IS take & RESULT(O) == ARG(C, 1) FROM prev_path(C)]
            > CARD [D: func_call IS give & ARG(D, 1) == ARG(C, 1) FROM prev_path(C)];""",
    "last-event": """
        FOREACH C: func_call IS give
            LAST [E: func_call & E IS take AND RESULT(E) == ARG(C, 1)
                              OR E IS give AND ARG(E, 1) == ARG(C, 1)
                  FROM prev_path(C)] IS take;""",
    "path-per-handle": """
        FOREACH H IN {O: func_call IS take APPLY RESULT(O)}
            [E: func_call & E IS take AND RESULT(E) == H OR E IS give AND ARG(E, 1) == H]
            SATISFIES (func_call IS take func_call IS give)+;""",
    "ascending": "ASCENDING [O: func_call IS take APPLY RESULT(O)];",
    "lifecycle": "IMPORT std/resources/lifecycle; USE lifecycle(take, give, touch);",
}


def main(names: list[str]) -> None:
    print(f"{'rule':<16}{'handles':<10}{SIZES[0]:>10,}{SIZES[1]:>11,}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        source, rule_file = Path(folder, "handles.c"), Path(folder, "rule.forman")
        source.write_text(PROGRAM)
        for name in names:
            rule_file.write_text(RULES[name])
            rules = load_rules([str(rule_file)])
            with build([source], rules.plan, "", BuildOptions(flags=("-O2",))) as program:
                for label, step in (("distinct", 1), ("one", 0)):
                    seconds = []
                    # The first, tiny run pays for the imports.
                    for size in (10, *SIZES):
                        start = time.perf_counter()
                        with run(program, RunOptions((str(size), str(step)))) as trace:
                            if check(rules, trace).exit_status != 0:
                                sys.exit(f"{name} must hold on {size} handles")
                        seconds.append(time.perf_counter() - start)
                    _, small, large = seconds
                    row = f"{name:<16}{label:<10}{small:>9.2f}s{large:>10.2f}s{large / small:>7.1f}"
                    print(row, flush=True)


if __name__ == "__main__":
    if unknown := [name for name in sys.argv[1:] if name not in RULES]:
        sys.exit(f"unknown rule {unknown[0]}: there are {', '.join(RULES)}")
    main(sys.argv[1:] or list(RULES))

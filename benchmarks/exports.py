"""The time and the peak memory of each export, on runs of 1, 4 and 8 million calls."""

import tempfile
from pathlib import Path

from measuring import FORMAN, once

# A round makes about 5,000 calls: a loop, with calls in arguments, and a recursion that branches.
PROGRAM = """
#include <stdlib.h>
static int leaf(int n) { return n % 10; }
static int pair(int n) { return leaf(leaf(n)); }
static int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
static void batch(int first) { for (int n = first; n < first + 1000; n++) pair(n); fib(15); }
int main(int argc, char **argv) { for (int n = atoi(argv[1]); n > 0; n--) batch(n); }
"""
ROUNDS_IN_A_MILLION = 200
FORMS = ("perfetto", "flamegraph", "facts")


def main() -> None:
    print("| Million calls |", " | ".join(FORMS), "|\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        source, trace = Path(folder, "calls.c"), Path(folder, "calls.trace")
        source.write_text(PROGRAM)
        for millions in (1, 4, 8):
            rounds = str(millions * ROUNDS_IN_A_MILLION)
            once([FORMAN, "record", source, "-r", "std/profile/time", "-o", trace, "--", rounds])
            runs = [
                once([FORMAN, "export", trace, "--to", to, "-o", Path(folder, to)]) for to in FORMS
            ]
            print(f"| {millions} |", " | ".join(map(str, runs)), "|", flush=True)


if __name__ == "__main__":
    main()

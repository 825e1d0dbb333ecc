"""Writes study.toml and calibration.toml: `python studies/seed_faults.py`.

Each fault is one random edit of one line. It is kept if it compiles, fails at least one test and
passes one, and on no test crashes, hangs or does what -fsanitize=undefined can see.
"""

import json
import random
import re
import runpy
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
SEED, TESTS = 1, 200
STUDIES = {
    "study": (("dates", "calculator", "scheduler", "justify"), 4),
    "calibration": (("payroll", "graphs", "codecs"), 4),
}
HEADER = """\
# Written by seed_faults.py.
seed = {seed}
strategies = ["ochiai", "tarantula", "dstar", "op2", "predicates", "combined"]
debugging = {debugging}
"""

_ARITHMETIC = {"+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "+=": "-=", "-=": "+="}
_CONDITIONS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "=="}
_CONDITIONS |= {"&&": "||", "||": "&&"}
_TOKEN = re.compile(r""""[^"]*"|'[^']*'|/\*.*|\w+|(?<= )[-+*/%<>=!&|]+(?= )""")
_STATEMENT = re.compile(r"\s+[^{}]*;$")


def edits(lines):
    """Each possible fault: its kind, its line, the new text, and the lines to blame."""
    for number, line in enumerate(lines, 1):
        if not line.startswith("    ") or re.match(r"\s+(char|struct) |    int [a-z, ]*;", line):
            continue
        for token in _TOKEN.finditer(line):
            word = token[0]
            changes = [("operator", _ARITHMETIC.get(word)), ("condition", _CONDITIONS.get(word))]
            changes += [("constant", str(int(word) + 1))] if word.isdigit() else []
            for kind, new in changes:
                if new:
                    yield kind, number, line[: token.start()] + new + line[token.end() :], [number]
        if _STATEMENT.match(line) and lines[number - 2].endswith((";", "{", "}")):
            yield "missing", number, "", neighbours(lines, number)


def neighbours(lines, number):
    """A statement that is gone has no line, so the code before and after it is to blame."""
    start = max(at for at in range(number) if lines[at] == "{") + 2
    end = lines.index("}", number)
    code = [at for at in range(start, end + 1) if re.search(r"[;)]", lines[at - 1])]
    return [at for at in code if at < number][-1:] + [at for at in code if at > number][:1]


def behaviour(lines, tests, folder):
    """The output and exit code of each test, or None if the program is of no use."""
    program = folder / "program"
    checks = ["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"]
    warnings = ["-O1", "-Werror=uninitialized", "-Werror=maybe-uninitialized"]
    warnings += ["-Werror=return-type"]
    command = ["gcc", *checks, *warnings, "-xc", "-", "-o", program]
    if subprocess.run(command, input="\n".join(lines).encode(), capture_output=True).returncode:
        return None
    results = []
    for test in tests:
        words, text = [program, *test.get("args", ())], test["stdin"].encode()
        try:
            done = subprocess.run(words, input=text, capture_output=True, timeout=0.5)
        except subprocess.TimeoutExpired:
            return None
        if done.returncode < 0 or len(done.stdout) > 2000:
            return None
        results.append((done.stdout, done.returncode))
    return results


def subject(name, per_kind, folder):
    generate = runpy.run_path(str(HERE / "inputs.py"))[name]
    source = random.Random(f"{SEED} {name}")
    tests = [generate(source) for _ in range(TESTS)]
    lines = (HERE / "subjects" / f"{name}.c").read_text().split("\n")
    expected = behaviour(lines, tests, folder)
    yield f'\n[[subject]]\nname = "{name}"\nsources = ["subjects/{name}.c"]'
    yield f'generator = "inputs.py:{name}"\ncount = {TESTS}\nfault = ['
    candidates = list(edits(lines))
    source.shuffle(candidates)
    kept = {}
    for kind, number, text, blamed in candidates:
        if number in kept or sum(each[0] == kind for each in kept.values()) == per_kind:
            continue
        if not text and "scanf" in lines[number - 1]:  # it would leave its variables unset
            continue
        found = behaviour([*lines[: number - 1], text, *lines[number:]], tests, folder)
        if found and {a == b for a, b in zip(found, expected, strict=True)} == {True, False}:
            kept[number] = kind, text, blamed
    for number, (kind, text, blamed) in sorted(kept.items()):
        fields = f'name = "{kind}-{number}", line = {number}, text = {json.dumps(text.strip())}'
        yield f"    {{ {fields}{f', blame = {blamed}' * (blamed != [number])} }},"
    yield "]"


def main():
    with tempfile.TemporaryDirectory() as folder:
        for study, (names, per_kind) in STUDIES.items():
            debugging = ["top-down", "divide-and-query"] if study == "study" else []
            header = HEADER.format(seed=SEED, debugging=json.dumps(debugging))
            rows = [row for name in names for row in subject(name, per_kind, Path(folder))]
            (HERE / f"{study}.toml").write_text(header + "\n".join(rows) + "\n")


if __name__ == "__main__":
    main()

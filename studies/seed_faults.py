"""Writes study.toml and calibration.toml: `python studies/seed_faults.py [SUBJECT...]`.

Each fault is one random edit of one line. It is kept if it compiles, fails at least one test and
passes one, and on no test crashes or hangs. In our own programs it must also do nothing that
-fsanitize=undefined can see. If subjects are named, the others keep their faults.
"""

import json
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import file_formats
import inputs
import installed
from edits import edits_of_real_code, simple_edits, varied_edits

HERE = Path(__file__).parent
SEED, TESTS, REAL_TESTS = 1, 200, 150
HEADER = """\
# Written by seed_faults.py.
seed = {seed}
strategies = [
    "ochiai", "tarantula", "dstar", "op2", "predicates", "combined",
    "switching", "mutation", "fusion",
]
debugging = {debugging}
"""
_STRICT = ["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error", "-O1"]
_STRICT += ["-Werror=uninitialized", "-Werror=maybe-uninitialized", "-Werror=return-type"]
_STRICT += ["-Werror=int-conversion", "-Werror=incompatible-pointer-types"]


def behaviour(files, words, tests, folder):
    """The output and exit code of each test, or None if the program is of no use."""
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines), "latin-1")
    command = ["gcc", *words, "-lm", "-o", "program"]
    if subprocess.run(command, cwd=folder, capture_output=True).returncode:
        return None
    results = []
    for test in tests:
        words, text = [folder / "program", *test.get("args", ())], test["stdin"].encode()
        try:
            done = subprocess.run(words, input=text, capture_output=True, timeout=0.5)
        except subprocess.TimeoutExpired:
            return None
        if done.returncode < 0 or len(done.stdout) > 2000:
            return None
        results.append((done.stdout, done.returncode))
    return results


def kept_edits(files, candidates, words, tests, per_kind, folder):
    """`candidates` are pairs of a file's name and an edit."""
    expected, kept = behaviour(files, words, tests, folder), {}
    for file, edit in candidates:
        place = file, edit.number
        if place in kept or sum(each.kind == edit.kind for each in kept.values()) == per_kind:
            continue
        if not edit.text and "scanf" in files[file][edit.number - 1]:  # its variables stay unset
            continue
        found = behaviour({**files, file: edit.applied(files[file])}, words, tests, folder)
        if found and {a == b for a, b in zip(found, expected, strict=True)} == {True, False}:
            kept[place] = edit
    return [(file, edit) for (file, _), edit in sorted(kept.items())]


def fault_row(edit, fields):
    blame = f", blame = {edit.blamed}" * (edit.blamed != [edit.number])
    return f'    {{ name = "{edit.kind}-{edit.number}", {fields}{blame} }},'


def own_subject(name, per_kind, is_varied, folder):
    source = random.Random(f"{SEED} {name}")
    tests = [getattr(inputs, name)(source) for _ in range(TESTS)]
    file = f"{name}.c"
    lines = (HERE / "subjects" / file).read_text().split("\n")
    yield f'sources = ["subjects/{file}"]\ngenerator = "inputs.py:{name}"\ncount = {TESTS}'
    yield "fault = ["
    edits = varied_edits(lines, source) if is_varied else simple_edits(lines)
    candidates = [(file, edit) for edit in edits]
    source.shuffle(candidates)
    for _, edit in kept_edits({file: lines}, candidates, [*_STRICT, file], tests, per_kind, folder):
        text = json.dumps(edit.applied(lines)[edit.number - 1].strip())
        yield fault_row(edit, f"line = {edit.number}, text = {text}")
    yield "]"


def real_subject(name, per_kind, driver, module, flags, folder):
    """A fault is given by its columns, so that none of the code is quoted."""
    source = random.Random(f"{SEED} {name}")
    tests = [getattr(module, name)(source) for _ in range(REAL_TESTS)]
    loaded = getattr(installed, name)()
    loaded[driver] = (HERE / "subjects" / driver).read_bytes()
    files = {Path(file).name: data.decode("latin-1").split("\n") for file, data in loaded.items()}
    sources = [driver, *(file for file in files if file.endswith(".c") and file != driver)]
    yield f'loader = "installed.py:{name}"'
    yield f"sources = {json.dumps([f'subjects/{file}' for file in sources])}"
    yield f'cflags = {json.dumps(flags)}\ngenerator = "{module.__name__}.py:{name}"'
    yield f"count = {REAL_TESTS}\ndebugging = []\nfault = ["
    behaviour(files, ["--coverage", *flags, *sources], tests, folder)
    candidates = [
        (file, edit)
        for file, executed in sorted(executed_lines(folder))
        if file in files and file != driver
        for edit in edits_of_real_code(files[file], executed)
    ]
    source.shuffle(candidates)
    for file, edit in kept_edits(files, candidates, [*flags, *sources], tests, per_kind, folder):
        place = f'file = "subjects/{file}", line = {edit.number}'
        yield fault_row(
            edit, f'{place}, columns = {[edit.start + 1, edit.end]}, text = "{edit.text}"'
        )
    yield "]"


def executed_lines(folder):
    for data in folder.glob("*.gcda"):
        report = subprocess.check_output(["gcov", "--stdout", "--json-format", data], cwd=folder)
        for file in json.loads(report)["files"]:
            yield file["file"], sorted({it["line_number"] for it in file["lines"] if it["count"]})


STUDIES = {
    "study": {
        **dict.fromkeys(("dates", "calculator", "scheduler", "justify"), (own_subject, 4, False)),
        "zlib": (real_subject, 2, "inflate_stream.c", file_formats, ["-DNO_GZIP"]),
        "stb_image": (real_subject, 2, "decode_image.c", file_formats, []),
    },
    "calibration": {
        **dict.fromkeys(("payroll", "graphs", "codecs"), (own_subject, 4, False)),
        **dict.fromkeys(("lending", "wildcards", "lexer", "warehouse"), (own_subject, 2, True)),
        "stb_sprintf": (real_subject, 2, "format_number.c", inputs, []),
    },
}


def main():
    for study, subjects in STUDIES.items():
        path = HERE / f"{study}.toml"
        pattern = r'^name = "(\w+)"\n(.*?^\])$'
        tables = dict(re.findall(pattern, path.read_text(), re.M | re.S)) if sys.argv[1:] else {}
        debugging = ["top-down", "divide-and-query"] if study == "study" else []
        text = HEADER.format(seed=SEED, debugging=json.dumps(debugging))
        for name, (write, *settings) in subjects.items():
            if name in sys.argv[1:] or not sys.argv[1:]:
                with tempfile.TemporaryDirectory() as folder:
                    tables[name] = "\n".join(write(name, *settings, Path(folder)))
            if name in tables:
                text += f'\n[[subject]]\nname = "{name}"\n{tables[name]}\n'
        path.write_text(text)


if __name__ == "__main__":
    main()

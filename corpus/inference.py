"""How well learnt rules carry over to other runs, and how many seeded faults they catch.

    python corpus/inference.py learn GOOD RULES.forman
    python corpus/inference.py seed GOOD COUNT FILE.c...
    python corpus/inference.py catch RULES.forman FAULTY

GOOD is a folder of `run -r std/infer --keep`. `learn` infers from every second trace, counts the
rules that fail on the others, and writes those that do not fail.

`seed` rewrites C files in place, so give it a copy. It puts COUNT faults of each kind on lines that
ran, and prints them. Fault N is active if the environment has SEEDED_FAULT=N, so one build serves
all. Keep the runs of each fault in FAULTY/N. `catch` lists the rules that fail for each.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import forman_logic
from forman_logic.api.inferring import infer
from forman_logic.store.archive import open_trace
from forman_logic.store.programs import Programs

_CALL = re.compile(r"\s*\w+\([^;{}]*\);\s*")
_RELEASE = re.compile(r"free|close|destroy|delete|release|decref|unlock|abort|commit|end\b", re.I)
_STATE = re.compile(r"(\s*[\w.>-]+(?:state|mode) = )([A-Z]\w+)(;\s*)")
_SWITCH = (
    "extern char **environ; static int seeded_fault; "
    "__attribute__((constructor)) static void read_seeded_fault(void) { "
    'for (char **e = environ; *e; e++) if (!__builtin_strncmp(*e, "SEEDED_FAULT=", 13)) '
    "for (char *c = *e + 13; *c; c++) seeded_fault = seeded_fault * 10 + *c - 48; }\n#line 1\n"
)


def gathered(traces, folder):
    """Links to the traces, and to the units that they share."""
    folder.mkdir()
    (folder / "units").mkdir()
    for trace in traces:
        (folder / trace.name).symlink_to(trace.resolve())
    for parent in {trace.parent for trace in traces}:
        for unit in parent.glob("units/*"):
            if not (folder / "units" / unit.name).exists():
                (folder / "units" / unit.name).symlink_to(unit.resolve())
    return folder


def learn(good, rules):
    traces = sorted(Path(good).glob("*.trace"))
    with tempfile.TemporaryDirectory() as scratch:
        learnt = infer(traces[1::2], Path(scratch, "half.forman"))
        others = gathered(traces[::2], Path(scratch, "others"))
        verdicts = forman_logic.analyze(others, Path(scratch, "half.forman")).rules
    failing = {each.name for each in verdicts if each.holds is False}
    text = learnt.text
    for rule in learnt.rules:
        if rule.name in failing:
            print(f"fails: {rule.meaning}")
            text = text.replace(rule.text, "")
    Path(rules).write_text(text)
    print(dict(Counter(rule.kind for rule in learnt.rules)))
    print(f"{len(failing)} of {len(learnt.rules)} rules fail on {len(traces[::2])} other traces")


def lines_that_ran(good):
    programs, found = Programs(), set()
    for path in Path(good).glob("*.trace"):
        with open_trace(path, programs) as trace:
            rows = trace.tables.rows(f"SELECT DISTINCT site FROM {trace.tables.source('events')}")
            sites = (trace.catalog.sites[number] for (number,) in rows)
            found |= {(Path(site.file).name, site.line) for site in sites}
    return found


def possible_faults(lines, at):
    """Each kind with the new lines, in which @ stands for the test of the switch."""
    line, following = lines[at], "".join(lines[at + 1 : at + 2])
    if _CALL.fullmatch(line) and line.split("(")[0].strip() not in ("assert", "return"):
        kind = "release deleted" if _RELEASE.search(line.split("(")[0]) else "other call deleted"
        yield kind, [f"@ ? (void)0 : (void){line.strip()}"]
        if _CALL.fullmatch(following) and lines[at - 1].rstrip().endswith((";", "{", "}")):
            one, other = line.strip(), following.strip()
            yield "calls swapped", [f"if (@) {{ {other} {one} }} else {{ {one}", f"{other} }}"]
    if found := _STATE.fullmatch(line):
        alike = (_STATE.fullmatch(each) for each in lines)
        states = {each[2] for each in alike if each and each[1].strip() == found[1].strip()}
        if others := sorted(states - {found[2]}):
            yield "wrong state", [f"{found[1]}@ ? {random.choice(others)} : {found[2]};"]


def seed(good, count, *files):
    random.seed(0)
    ran, texts = lines_that_ran(good), {file: Path(file).read_text().split("\n") for file in files}
    choices = [
        (kind, file, at, new)
        for file, lines in texts.items()
        for at in range(len(lines))
        if (Path(file).name, at + 1) in ran
        for kind, new in possible_faults(lines, at)
    ]
    random.shuffle(choices)
    made, changed = Counter(), set()
    for kind, file, at, new in choices:
        places = {(file, at + offset) for offset in range(len(new))}
        if made[kind] < int(count) and changed.isdisjoint(places):
            made[kind] += 1
            changed |= places
            print(f"{made.total()}\t{kind}\t{file}:{at + 1}\t{texts[file][at].strip()}")
            test = f"seeded_fault == {made.total()}"
            texts[file][at : at + len(new)] = [each.replace("@", test, 1) for each in new]
    for file in {file for file, _ in changed}:
        Path(file).write_text(_SWITCH + "\n".join(texts[file]))


def catch(rules, faulty):
    """All faults are checked in one pass, and each finding says in which processes it occurred."""
    traces = sorted(Path(faulty).glob("*/*.trace"))
    programs, faults = Programs(), {}
    for path in traces:
        with open_trace(path, programs) as trace:
            faults[trace.lineage.run, trace.lineage.process] = int(path.parent.name)
    with tempfile.TemporaryDirectory() as scratch:
        analysis = forman_logic.analyze(gathered(traces, Path(scratch, "all")), rules)
    fault_of = [faults[key] for key in sorted(faults)]
    caught = {fault: set() for fault in sorted(fault_of)}
    for finding in analysis.findings:
        for process in finding.processes:
            caught[fault_of[process]].add(finding.rule)
    for fault, names in caught.items():
        print(fault, *sorted(names), sep="\t")
    print(f"{sum(map(bool, caught.values()))} of {len(caught)} faults caught")


if __name__ == "__main__":
    commands = {"learn": learn, "seed": seed, "catch": catch}
    if len(sys.argv) < 4 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])

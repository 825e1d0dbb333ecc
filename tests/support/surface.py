"""Everything that a user's program can rely on, as lines of text.

A release keeps its lines in tests/release/fixtures/. To list those of the installed version:

    PYTHONPATH=tests python -m support.surface
"""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

import click
import forman_logic
from forman_logic.api.catalog import rules_in
from forman_logic.api.options import Options
from forman_logic.cli.program import program
from forman_logic.model.relations import RELATIONS

from . import commands

FILES = {
    "right.c": """#include <stdio.h>
#include <stdlib.h>
int twice(int n) { return n + n; }
int main(int count, char **words) {
    int result = twice(atoi(words[1]));
    printf("%d\\n", result);
}
""",
    "crash.c": """#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
int ends[2];
void *idle(void *p) { write(ends[1], "x", 1); pause(); return p; }
int *make(void) { return calloc(1, 4); }
int use(int *p) { return *p; }
int main(void) {
    pthread_t thread; char c; int *p = make();
    pipe(ends); pthread_create(&thread, 0, idle, 0); read(ends[0], &c, 1);
    free(p); use(p); abort();
}
""",
    "suite.toml": "".join(f'[[test]]\nargs = ["{n}"]\nstdout = "{2 * n}\\n"\n' for n in (2, 3)),
    "study.toml": """strategies = ["ochiai"]
debugging = ["top-down"]
[[subject]]
name = "twice"
sources = ["right.c"]
tests = "suite.toml"
[[subject.fault]]
name = "square"
line = 3
text = "int twice(int n) { return n * n; }"
""",
    "frees.dl": 'frees(E) :- source_text(E, "free").\n',
}
FILES["wrong.c"] = FILES["right.c"].replace("n + n", "n * n")
JSON_OUTPUTS = {
    "analyze": "analyze crash.trace --format json",
    "sarif": "analyze crash.trace --format sarif",
    "query": "query crash.trace frees(E) -r frees.dl --why --format json",
    "slice": "slice wrong.c --at wrong.c:6 --var result --format json -- 3",
    "localize": "localize wrong.c --tests suite.toml --format json",
    "debug": "debug wrong.c --oracle right.c --format json -- 3",
    "experiment": "experiment study.toml --format json",
}


def command_lines(command=program, name="forman-logic"):
    yield f"command {name}"
    required = [each.human_readable_name for each in command.params if each.required]
    yield f"command {name} requires {len(required)}"
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for number, argument in enumerate(arguments, 1):
        yield f"command {name} argument {number} takes {argument.nargs}"
    for option in (each for each in command.params if isinstance(each, click.Option)):
        for spelling in (*option.opts, *option.secondary_opts):
            line = f"command {name} {spelling}"
            yield f"{line} {'is a flag' if option.is_flag else 'takes a value'}"
            yield from [f"{line} repeats"] * option.multiple
            yield from (f"{line} may be {each}" for each in getattr(option.type, "choices", ()))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for inner in command.list_commands(context):
            yield from command_lines(command.get_command(context, inner), f"{name} {inner}")


def python_lines():
    for name in forman_logic.__all__:
        thing = getattr(forman_logic, name)
        yield f"python {name}"
        if name != "Trace":  # users get one; they do not make it
            yield from _signature_lines(name, thing)
        if not inspect.isclass(thing):
            continue
        yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:])
        for field in dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ():
            yield f"python {name}.{field.name}"
        for member, value in vars(thing).items():
            if not member.startswith("_") or member in ("__enter__", "__exit__"):
                yield f"python {name}.{member}"
                if inspect.isfunction(value):
                    yield from _signature_lines(f"{name}.{member}", value)
    with forman_logic.open_trace(commands.ROOT / "tests/store/fixtures/version-1.trace") as trace:
        yield from (f"python Trace.{name}" for name in vars(trace) if not name.startswith("_"))
    yield from (f"python option {name}" for name in Options.__annotations__)


def _signature_lines(name, function):
    parameters = inspect.signature(function).parameters.values()
    starred = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in starred]
    yield f"python {name} requires ({', '.join(required)})"
    for number, each in enumerate(parameters):
        place = f"at {number}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.description
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"python {name} takes {each.name}{default}, {place}"


def rule_lines():
    yield from (f"rule {rule.id}" for rule in rules_in([]))
    library = Path(forman_logic.__file__).parent / "rules"
    for path in (library / "std").rglob("*"):
        if path.suffix in (".forman", ".dl") or path.is_dir():
            yield f"module {path.relative_to(library).with_suffix('')}"


def relation_lines():
    for name, relation in RELATIONS.items():
        columns = ", ".join(f"{column}: {kind}" for column, kind in relation.columns.items())
        yield f"relation {name}({columns})"
        labels = relation.meaning.partition(": ")[2]
        for number, label in enumerate(labels.split(", ") if labels else ()):
            yield f"relation {name} has {label}, stored as {number}"


def json_lines():
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text)
        words = "record crash.c -r std/bugs -r frees.dl -o crash.trace"
        commands.forman_logic(*words.split(), cwd=folder)
        for name, line in JSON_OUTPUTS.items():
            done = commands.forman_logic(*line.split(), cwd=folder)
            assert done.stdout, done.stderr
            yield from (f"json {name} {path}" for path in _key_paths(json.loads(done.stdout)))


def _key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _key_paths(item, f"{path}[]")


#: The first words of each kind's lines, and what lists them.
KINDS = {
    ("command",): command_lines,
    ("python",): python_lines,
    ("rule", "module"): rule_lines,
    ("relation",): relation_lines,
    ("json",): json_lines,
}

if __name__ == "__main__":
    print("\n".join(sorted({line for lines in KINDS.values() for line in lines()})))

"""`forman-logic rules`"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...text.errors import FormanError, printable
from .. import completion, options
from ..streams import write_stdout

if TYPE_CHECKING:
    from ...translator.emit.ruleset import Rule


@click.group("rules", invoke_without_command=True)
@options.rules
@click.pass_context
def command(context: click.Context, rules: tuple[str, ...]) -> None:
    """List, show and test rules.

    Alone, it lists the library's rules, or those named with -r.

    \b
    Example:
      forman-logic rules -r std/memory
    """
    if context.invoked_subcommand:
        if rules:
            raise click.UsageError(f"Name the rules after `{context.invoked_subcommand}`.")
        return
    from ...api.catalog import rules_in

    rows = [(rule.id, rule.severity, _cwe(rule), _summary(rule)) for rule in rules_in(rules)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    _write(*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


@command.command()
@click.argument("rule_id", metavar="ID", shell_complete=completion.library_rules)
@options.rules
def show(rule_id: str, rules: tuple[str, ...]) -> None:
    """Print a rule and its examples.

    \b
    Example:
      forman-logic rules show std/memory/leak
    """
    from ...api.catalog import rule_named

    _write(*_page(rule_named(rule_id, rules)))


@command.command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, shell_complete=completion.rule_names
)
@options.compiler_flags
@options.compiler
def test(paths: tuple[str, ...], cflags: list[str], cc: str | None) -> int:
    """Check rules against their examples.

    PATH is a rule file, a folder or a library name. The examples of NAME.forman or NAME.dl are
    NAME.c and NAME.*.c, whose comments say `report: ID` or `ok: ID` of a line.

    \b
    Example:
      forman-logic rules test my-rules/
    """
    from ...api.catalog import examples_of, files_to_test
    from ...api.examples import check_example
    from ...report.terminal import counted

    examples = {file: examples_of(file) for path in paths for file in files_to_test(path)}
    if not any(examples.values()):
        raise FormanError("nothing to test: no rule file here has an example NAME.c beside it")
    failed = 0
    for file, its_examples in examples.items():
        if not its_examples:
            _write(f"{file}: no example")
        for example in its_examples:
            problems = check_example(file, example, cc, cflags)
            _write(*problems)
            failed += bool(problems)
    total = sum(map(len, examples.values()))
    _write(f"{counted(total, 'example')}: {total - failed} passed, {failed} failed.")
    return int(failed > 0)


def _page(rule: Rule) -> Iterator[str]:
    from ...api.catalog import examples_of
    from ...text.decoding import read_typed_file

    yield f"{rule.id}: {rule.description}".rstrip(": ")
    yield ", ".join(filter(None, (rule.severity, _cwe(rule))))
    if rule.parameters:
        yield from ("", "It is generic, and runs where a rule file uses it:")
        yield f"    IMPORT {_import_name(rule)};"
        yield f"    USE {_call(rule, rule.parameters)};"
    if rule.id.startswith("std/patterns/"):
        # Its file holds others too, and they share nothing but the comment at the top.
        lines = read_typed_file(Path(rule.file)).splitlines()
        comment = takewhile(lambda line: line.startswith("//"), lines)
        yield from ("", f"{rule.file}:{rule.line}:")
        yield from (f"    {line}".rstrip() for line in (*comment, *rule.text.splitlines()))
        return
    for path in (Path(rule.file), *examples_of(rule.file)):
        yield from ("", f"{path}:")
        yield from (f"    {line}".rstrip() for line in read_typed_file(path).splitlines())


def _summary(rule: Rule) -> str:
    required = [parameter for parameter in rule.parameters if "=" not in parameter]
    call = f"USE {_call(rule, required)}" if rule.parameters else ""
    return ": ".join(filter(None, (call, rule.description)))


def _call(rule: Rule, parameters: Sequence[str]) -> str:
    return f"{rule.id.rpartition('/')[2]}({', '.join(parameters)})"


def _import_name(rule: Rule) -> str:
    from ...translator.modules.finders import LIBRARY

    path = Path(rule.file)
    if path.is_relative_to(LIBRARY):
        return path.relative_to(LIBRARY).with_suffix("").as_posix()
    return "'" + rule.file.replace("'", "''") + "'"


def _cwe(rule: Rule) -> str:
    return f"CWE-{rule.cwe}" if rule.cwe else ""


def _write(*lines: str) -> None:
    write_stdout("".join(f"{printable(line)}\n" for line in lines))

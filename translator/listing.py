"""A rule set as one Datalog file, which loads again and then needs the same recording."""

from ..logic.syntax.printer import format_program
from ..logic.syntax.tree import Directive, Program
from ..text.errors import printable
from .emit import directives
from .emit.ruleset import RuleSet, Section


def format_translation(rules: RuleSet) -> str:
    return "\n".join(_listed(each) for each in rules.sections if each.clauses or each.functions)


def _listed(section: Section) -> str:
    rule = section.rule
    quoted = rule.text if rule and not rule.file.lower().endswith(".dl") else ""
    parts = [_comment(section.title), _comment("\n".join(f"    {n}" for n in quoted.splitlines()))]
    recorded = [d for item in section.selections.items() for d in directives.of_selection(*item)]
    recorded += [Directive("function", (line,)) for line in section.functions]
    for heading, program in (
        ("Recording plan", Program((), tuple(recorded))),
        ("Computed outside Datalog", Program((), tuple(map(directives.of_step, section.steps)))),
        ("Datalog", Program(tuple(section.clauses))),
    ):
        if program != Program():
            parts += ["\n", _comment(heading), format_program(program)]
    return "".join(parts)


def _comment(text: str) -> str:
    return "".join(f"// {printable(line)}".rstrip() + "\n" for line in text.splitlines())

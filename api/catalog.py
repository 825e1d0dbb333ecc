"""The rules that files or the library define, and the examples that stand beside them."""

import glob
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from ..text.errors import FormanError
from ..translator.emit.ruleset import Rule
from ..translator.loading import load_rules
from ..translator.modules.finders import LIBRARY, PACKS, DiskFinder

WHOLE_LIBRARY = ("std", PACKS)


def rules_in(names: Sequence[str]) -> list[Rule]:
    """Generic rules too, but not those that only the library imports. Without names, all of it."""
    names = names or WHOLE_LIBRARY
    loaded = load_rules(names)
    is_library = all(Path(file).is_relative_to(LIBRARY) for file in loaded.files)
    named = {s.file for name in names if is_library for s in DiskFinder().find(name, None, None)}
    generic = (
        rule
        for rule in loaded.generic
        if rule.file in named or not (is_library or rule.id.startswith("_shared/"))
    )
    return sorted({*loaded.rules, *generic}, key=lambda rule: (rule.file, rule.line))


def rule_named(rule_id: str, names: Sequence[str]) -> Rule:
    rules = {rule.id: rule for rule in rules_in(names)}
    if rule_id in rules:
        return rules[rule_id]
    ending = [each for each in rules if each.endswith(f"/{rule_id}")]
    ending = [each for each in ending if not each.startswith(f"{PACKS}/")] or ending
    if len(ending) == 1:
        return rules[ending[0]]
    close = ending or get_close_matches(rule_id, rules, n=1)
    hint = f"; did you mean {' or '.join(f'`{each}`' for each in close)}?" if close else ""
    raise FormanError(f"no rule is named `{rule_id}`{hint}")


def files_to_test(name: str) -> list[str]:
    """The files that define the rules under a name. A user's do not bring the library's along."""
    named = DiskFinder().find(name, None, None)
    with_library = any(source.library for source in named)
    defining = [rule.file for rule in rules_in([name])]
    files = [f for f in defining if with_library or not Path(f).is_relative_to(LIBRARY)]
    return list(dict.fromkeys(files))


def examples_of(rule_file: str) -> list[Path]:
    """Beside `leak.forman`, `leak.c` and each `leak.*.c`."""
    path = Path(rule_file)
    stem = glob.escape(path.stem)
    return [*path.parent.glob(f"{stem}.c"), *sorted(path.parent.glob(f"{stem}.*.c"))]

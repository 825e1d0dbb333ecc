"""What `cc` does. A build calls it for each file, so its usual spelling is read without click."""

import gc
from typing import NamedTuple


class CompilerCall(NamedTuple):
    rules: list[str]
    full: bool
    config: str | None
    words: list[str]


def plainly_spelt(arguments: list[str]) -> CompilerCall | None:
    """None for other commands, and for all that click may have something to say about."""
    if arguments[:1] != ["cc"]:
        return None
    rules: list[str] = []
    full, config = False, None
    remaining = iter(arguments[1:])
    for word in remaining:
        if word == "--":
            break
        if word == "--full":
            full = True
            continue
        if word not in ("-r", "--rules", "--config") or (value := next(remaining, "--")) == "--":
            return None
        if word == "--config":
            config = value
        else:
            rules.append(value)
    words = list(remaining)
    return CompilerCall(rules, full, config, words) if words else None


def carry_out(call: CompilerCall) -> int:
    from ..text.generated_code import reusing_generated_code

    # A process instruments one source, and needs nearly all that it makes until it ends.
    gc.disable()
    with reusing_generated_code():
        return _compile(*call)


def _compile(rules: list[str], full: bool, config: str | None, words: list[str]) -> int:
    from ..instrument.settings import Settings
    from ..instrument.wrapper import compile_command

    # Under `run`, which has settled all three. A link step then loads no rules at all.
    settings = None if rules or full or config is not None else Settings.in_force()
    if settings and not settings.config:
        return compile_command(words, settings, None)
    from .project import load_project

    project = load_project(settings.config if settings else config)
    if not settings:
        from ..api.rules import bundle_to_record

        settings = Settings.of(bundle_to_record(list(rules or project.rules), full), full, config)
    return compile_command(words, settings, project.compiler_words)

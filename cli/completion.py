"""The answers to a shell that asks for completions."""

from __future__ import annotations

import glob
import os
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

#: The script runs forman-logic with this set, to ask for completions.
VARIABLE = "_FORMAN_LOGIC_COMPLETE"


def answer(program: click.Command, request: str) -> int:
    from click.shell_completion import shell_complete

    return shell_complete(program, {}, "forman-logic", VARIABLE, request)


def files(ctx: click.Context, param: click.Parameter, start: str) -> list[CompletionItem[str]]:
    return click.Path().shell_complete(ctx, param, start)


def rule_names(ctx: click.Context, param: click.Parameter, start: str) -> list[CompletionItem[str]]:
    """A shell takes either our words or its own file names, so files come from here too."""
    from click.shell_completion import CompletionItem

    names = library_rules(ctx, param, start)
    if not names:
        return files(ctx, param, start)
    names += [
        path
        for path in sorted(glob.glob(f"{glob.escape(start)}*"))
        if path.endswith((".forman", ".dl")) or os.path.isdir(path)
    ]
    return [CompletionItem(name) for name in dict.fromkeys(names)]


def library_rules(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
    """Modules first; a module's rules once its slash is typed."""
    from ..translator.modules.finders import library_names

    public = (name for name in library_names() if "/_" not in f"/{name}")
    levels = max(start.count("/"), 1)
    return [name for name in public if name.startswith(start) and name.count("/") <= levels]

"""`forman-logic completion`"""

import click

from ..completion import answer


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> int:
    """Print the script for tab completion in a shell.

    \b
    Example:
      eval "$(forman-logic completion bash)"
    """
    return answer(context.find_root().command, f"{shell}_source")

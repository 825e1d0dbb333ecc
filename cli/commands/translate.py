"""`forman-logic translate`"""

import click

from .. import completion
from ..streams import write_stdout


@click.command("translate")
@click.argument(
    "rules", metavar="RULES...", nargs=-1, required=True, shell_complete=completion.rule_names
)
def command(rules: tuple[str, ...]) -> None:
    """Print the Datalog and recording plan of rules.

    RULES is a .forman or .dl file, a folder of them, or a library name. `query -r` can load
    the result.

    \b
    Example:
      forman-logic translate checks.forman
    """
    from ...translator.listing import format_translation
    from ...translator.loading import load_rules

    write_stdout(format_translation(load_rules(rules)))

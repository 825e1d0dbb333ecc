"""The templates in page/, which escape all text and allow no script but our own."""

import base64
import hashlib
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...text.errors import printable
from ..terminal import counted, position
from ..wording import call_lines
from .listing import caret_indent

_FOLDER = Path(__file__).with_name("page")


def render_page(template: str, script_file: str | None = None, /, **values: object) -> str:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals.update(
        call_lines=call_lines, caret_indent=caret_indent, counted=counted, position=position
    )
    script = _read(script_file) if script_file else Markup()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment.get_template(template).render(
        style=_read("style.css"), script=script, script_hash=f"sha256-{digest}", **values
    )
    # ASCII, so that the page is right whatever the encoding of standard output.
    return page.encode("ascii", "xmlcharrefreplace").decode() + "\n"


def _read(name: str) -> Markup:
    return Markup((_FOLDER / name).read_text(encoding="ascii"))

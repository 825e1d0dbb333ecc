"""What every instrumented unit begins and ends with: the hooks, and its own description."""

from __future__ import annotations

import base64

from ...frontend.tokens import readable
from ...frontend.types import Function, spell
from ...store.catalog import UnitDescription
from .hooks import DESCRIPTION_BRAND, hooks_text
from .origins import static_pointers
from .signatures import type_hashes
from .values import name_hash
from .workshop import Workshop

_OWN_FILE = '\n# 1 "<forman-logic>"\n'


def preamble(shop: Workshop) -> str:
    helpers = (definition.replace("@", name, 1) for definition, name in shop.helpers.items())
    return (
        f"{_OWN_FILE.lstrip()}{hooks_text(shop.follows_memory)}\n"
        "static struct __fl_unit __fl_unit;\n"
        f"static const struct __fl_function __fl_functions[{len(shop.named_functions) + 1}];\n"
        + "".join(f"{helper}\n" for helper in helpers)
    )


def function_table(shop: Workshop) -> str:
    rows = []
    for symbol in shop.named_functions:
        definition = shop.definitions.get(symbol)
        ctype = definition.type if definition else symbol.type
        exact, rough = type_hashes(ctype if isinstance(ctype, Function) else None)
        follows = shop.follows_memory and bool(definition) and symbol not in shop.left_alone
        rows.append(
            f"{{(const void *){symbol.name}, {name_hash(readable(symbol.name))}, {exact}u, "
            f"{rough}u, {shop.text_number(spell(ctype))}, {int(follows)}}},"
        )
    table = f"__fl_functions[{len(rows) + 1}] = {{{''.join(rows)}{{0, 0, 0, 0, 0, 0}}}};"
    return f"{_OWN_FILE}static const struct __fl_function {table}\n"


def start_function(shop: Workshop) -> str:
    followed = {
        "memory": shop.follows_memory,
        "leaks": shop.follows_leaks,
        "races": shop.follows_races,
    }
    calls = "".join(f"__fl_follow_{what}();" for what, wanted in followed.items() if wanted)
    pointers = "".join(static_pointers(shop, *each) for each in shop.unit.static_initializers)
    return (
        f"static void __fl_start_unit(void) {{ {calls} }}\n"
        "__attribute__((__constructor__(1))) static void __fl_announce(void) "
        f"{{ __fl_register(&__fl_unit); {pointers} }}\n"
    )


def registration(shop: Workshop, description: UnitDescription) -> str:
    packed = base64.b64encode(description.pack()).decode()
    return (
        f'static const char __fl_description[] = "{DESCRIPTION_BRAND}{packed}";\n'
        f"static struct __fl_unit __fl_unit = {{0, {len(shop.markers) + len(shop.fields)}, "
        f"__fl_description + {len(DESCRIPTION_BRAND)}, {len(packed)}, __fl_functions, "
        f"{len(shop.named_functions)}, __fl_start_unit}};\n"
    )

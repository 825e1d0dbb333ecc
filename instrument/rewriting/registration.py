"""What every instrumented unit begins and ends with: the hooks, and its own description."""

from __future__ import annotations

import base64

from ...frontend.preprocessing.tokens import readable
from ...frontend.types import Function, spell
from ...model.conditions import any_of, attribute_names
from ...model.observations import OBSERVATIONS
from ...model.plan import NEVER
from ...store.catalog import UnitDescription
from .events.available import available
from .events.context import RewriteContext
from .events.inline_hooks import DESCRIPTION_BRAND, hooks_text
from .events.values import name_hash
from .frame.provenance import static_pointers
from .observations.linkage import defining
from .observations.signatures import type_hashes

_OWN_FILE = '\n# 1 "<forman-logic>"\n'


def preamble(context: RewriteContext) -> str:
    """To be asked last, when the unit's code is resolved."""
    helpers = (definition.replace("@", name, 1) for definition, name in context.helpers.items())
    return (
        f"{_OWN_FILE.lstrip()}{hooks_text(context.follows_memory, context.has_openmp)}\n"
        "static __attribute__((__used__)) struct __fl_unit __fl_unit;\n"
        f"static int __fl_takes_pointers[{len(context.outer) + 1}];\n"
        + "".join(f"{helper}\n" for helper in helpers)
        + context.resolve(context.table.definitions())
    )


def function_table(context: RewriteContext) -> str:
    rows = []
    for symbol in context.named_functions:
        definition = context.definitions.get(symbol)
        ctype = definition.type if definition else symbol.type
        exact, rough = type_hashes(ctype if isinstance(ctype, Function) else None)
        follows = context.follows_memory and bool(definition) and symbol not in context.left_alone
        rows.append(
            f"{{(const void *){symbol.name}, {name_hash(readable(symbol.name))}, {exact}u, "
            f"{rough}u, {context.text_number(spell(ctype))}, {int(follows)}}},"
        )
    table = f"__fl_functions[{len(rows) + 1}] = {{{''.join(rows)}{{0, 0, 0, 0, 0, 0}}}};"
    return f"{_OWN_FILE}static const struct __fl_function {table}\n"


def start_function(context: RewriteContext, has_twins: bool) -> str:
    calls = "__fl_follow_memory();" * context.follows_memory
    calls += f"__fl_follow_leaks({_wanted_fates(context)});" if context.follows_leaks else ""
    calls += "__fl_follow_races();" * context.follows_races
    pointers = "".join(static_pointers(context, *each) for each in context.unit.static_initializers)
    # Without plain twins, its instrumented code runs even where nobody records it.
    adding = (
        "if (!__fl_add_unit_if_recorded(&__fl_unit)) return;"
        if has_twins
        else "__fl_add_unit(&__fl_unit);"
    )
    return (
        f"static void __fl_start_unit(void) {{ {calls} }}\n"
        "__attribute__((__constructor__(1))) static void __fl_announce(void) "
        f"{{ {adding} {{ {pointers}{defining(context)} }} }}\n"
    )


def _wanted_fates(context: RewriteContext) -> int:
    """A bit for each that may make a rule look at a block's allocation."""
    conditions = [each.where for each in context.demands.plan.selections]
    condition = any_of(each for each in conditions if "fate" in attribute_names(each))
    return sum(
        1 << bit
        for bit, fate in enumerate(OBSERVATIONS["fate"].labels)
        if available(OBSERVATIONS, fate=fate).applied_to(condition) != NEVER
    )


def registration(context: RewriteContext, description: UnitDescription) -> str:
    packed = base64.b64encode(description.pack()).decode()
    return (
        f'static const char __fl_description[] = "{DESCRIPTION_BRAND}{packed}";\n'
        f"static struct __fl_unit __fl_unit = {{0, {len(context.sites)}, {len(context.fields)}, "
        f"__fl_description + {len(DESCRIPTION_BRAND)}, {len(packed)}, __fl_functions, "
        f"{len(context.named_functions)}, __fl_profiles, __fl_start_unit, 0}};\n"
    )

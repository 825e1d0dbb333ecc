"""What the spelling of a type or an lvalue shows."""

import re

from ...store.catalog import SiteEntry

#: ("variable", function, name), ("member", name), ("memory", type), or ("part", struct) and
#: ("whole", struct) for a write to some member of a struct and to all of them
AliasClass = tuple[str, ...]

_SUBSCRIPT = re.compile(r" ?\[[^][]*\]")


def is_array(site: SiteEntry) -> bool:
    return site.c_type.endswith("]") and "(*" not in site.c_type


def element(c_type: str) -> str:
    return " ".join(re.sub(r"\[.*|\b(const|volatile|restrict)\b", "", c_type).split())


def pointee(c_type: str) -> str:
    return element(c_type if "[" in c_type else element(c_type).removesuffix("*"))


def without_subscripts(text: str) -> str:
    while _SUBSCRIPT.search(text):
        text = _SUBSCRIPT.sub("", text)
    return text

"""Sizes as people write them."""

import re


def bytes_in(text: str) -> int:
    """Raises ValueError, with a message for the user."""
    found = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])I?)?B?", text.strip().upper())
    if not found:
        raise ValueError(f"{text!r} is not a size such as 4096, 500M or 2G")
    return int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))

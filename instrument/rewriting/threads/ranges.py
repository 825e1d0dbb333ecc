"""How far a range of a library call counts in the search for races."""

from __future__ import annotations

import ast
import re

from ....model.library import Effect, parameter_number
from .channels import receives

#: As `enum __fl_access_mode`.
MAY_STOP_EARLY, UNSHARED, ATOMIC = 16, 32, 64

_OF_A_LOCK = re.compile(r"(?:pthread_(?:mutex|rwlock|spin|barrier)|mtx|sem)_(\w+)")

#: These write when they have waited for another thread, and so are ordered only then.
_WAITING = ("pthread_", "sem_", "mtx_", "cnd_", "thrd_", "tss_", "aio_", "lio_")


def mode_of(mode: int, function: str, effect: Effect) -> int:
    """It counts as far as the function is sure to touch it. `mode` is the effect's own."""
    place, size, *filled = effect.arguments
    found = _OF_A_LOCK.fullmatch(function)
    if found and effect.name == "keeps" and parameter_number(place) == 1:
        # Threads may use a lock together, but not while it is made or destroyed.
        return mode & ~UNSHARED | MAY_STOP_EARLY | ATOMIC * (found[1] not in ("init", "destroy"))
    if effect.name == "writes" and (filled or receives(function) or function.startswith(_WAITING)):
        return mode | UNSHARED
    is_estimate = any(
        isinstance(part, ast.Call)
        and "length" in getattr(part.func, "id", "")
        and isinstance(part.args[-1], ast.Constant)
        for part in ast.walk(size)
    )
    return mode | MAY_STOP_EARLY * is_estimate

"""Where the object of an access came from: its declaration, or the call that allocated it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..store.fields import OWN_FIELDS

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace


_LARGEST_STRUCT = 1024


class Origins:
    """Looks up the recorded facts of many accesses at once. Where one is missing, it gives 0."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace

    def of_objects(self, events: NDArray[Any]) -> NDArray[np.int64]:
        """The allocating event, or the declaration's site as a negative number."""
        declarations = _looked_up(events, *self._declarations)
        allocations = _looked_up(_looked_up(events, *self._objects), *self._allocations)
        return np.where(declarations > 0, -declarations, allocations)

    def rival_sites(self, events: NDArray[Any]) -> NDArray[np.int64]:
        """The other side of each race."""
        return _looked_up(events, *self._rivals)

    def offsets_in_small_objects(self, events: NDArray[Any]) -> NDArray[np.int64]:
        """A large block is taken for an array, and gives 0."""
        sizes = _looked_up(events, *self._values_of("object_size"))
        offsets = _looked_up(events, *self._values_of("offset"))
        return np.where((sizes <= _LARGEST_STRUCT) & (offsets > 0), offsets, 0)

    @cached_property
    def _declarations(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._values_of("declared_at")

    @cached_property
    def _objects(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._values_of("object")

    @cached_property
    def _rivals(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._values_of("rival_at")

    @cached_property
    def _allocations(self) -> tuple[NDArray[Any], NDArray[Any]]:
        calls, objects = self._values_of("_allocates")
        return objects[objects > 0], calls[objects > 0]

    def _values_of(self, attribute: str) -> tuple[NDArray[Any], NDArray[Any]]:
        fields = OWN_FIELDS | self._trace.catalog.fields
        numbers = [number for number, field in fields.items() if field.attribute == attribute]
        return self._trace.tables.integers_of(numbers)


def _looked_up(wanted: NDArray[Any], keys: NDArray[Any], values: NDArray[Any]) -> NDArray[np.int64]:
    """The first value of each wanted key, or 0."""
    if not len(keys):
        return np.zeros(len(wanted), np.int64)
    known, firsts = np.unique(keys, return_index=True)
    rows = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    return np.where(known[rows] == wanted, values[firsts[rows]], 0).astype(np.int64)

"""Sorting a rule's violations in one trace into groups that are alike."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..translator.emit.ruleset import Section
from .callers import distinct_callers, owning_call, receivers
from .origins import Origins

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace


class GroupKey(NamedTuple):
    """What the violations of a group have in common. The numbers are sites, or 0 for none.

    `origin` is the object's declaration, or the call that allocated it and that call's callers.
    callers.py explains `receivers` and `owner`. A race through a bare pointer has the `offset` in
    its object, since its text does not say which member that is.
    """

    site: int
    receivers: tuple[int, ...] = ()
    owner: int = 0
    callers: tuple[int, ...] = ()
    origin: tuple[int, ...] = ()
    rival: int = 0
    offset: int = 0


@dataclass(frozen=True)
class Group:
    """The violations that make up one occasion."""

    key: GroupKey
    events: NDArray[Any]


def grouped(events: NDArray[Any], section: Section, trace: Trace, origins: Origins) -> list[Group]:
    """Splits violations into groups by site, callers and object. Their order is kept."""
    asked = {
        each.name for selection in section.selections.values() for each in selection.attributes
    }
    nothing = np.zeros(len(events), np.int64)
    rivals = origins.rival_sites(events) if "rival_at" in asked else nothing
    has_objects = not asked.isdisjoint({"allocated_by", "declared_at", "rival_at"})
    objects = origins.of_objects(events) if has_objects else nothing
    columns = (
        trace.site_of(events),
        trace.context_of(events),
        np.where(objects == 0, 0, trace.site_of(objects)),
        trace.context_of(objects),
        rivals,
        origins.offsets_in_small_objects(events) if "rival_at" in asked else nothing,
    )
    rows, row_of_event = _distinct_rows(columns)

    @cache
    def callers_in(context: int) -> tuple[int, ...]:
        return distinct_callers(context, trace)

    numbers: dict[GroupKey, int] = {}
    number_of_row = []
    for site, context, origin, origin_context, rival, offset in rows:
        group_key = GroupKey(
            site,
            receivers(site, context, section, trace),
            owning_call(site, context, section, trace) or 0,
            callers_in(context),
            (origin, *callers_in(origin_context)) if origin else (),
            rival,
            offset if offset and _is_unnamed_member((site, rival), origin, trace) else 0,
        )
        number_of_row.append(numbers.setdefault(group_key, len(numbers)))
    number_of_event = np.array(number_of_row)[row_of_event]
    in_groups = events[np.argsort(number_of_event, kind="stable")]
    ends = np.cumsum(np.bincount(number_of_event))
    return list(map(Group, numbers, np.split(in_groups, ends[:-1])))


def _is_unnamed_member(sides: tuple[int, int], origin: int, trace: Trace) -> bool:
    """Which element of an array is raced for may differ from run to run, so those do not count."""
    sites = trace.catalog.sites
    is_in_array = origin in sites and "[" in sites[origin].c_type
    texts = (sites[side].source_text for side in sides if side)
    return not is_in_array and not any(re.search(r"[.\[]|->", text) for text in texts)


def by_site(groups: list[Group]) -> list[Group]:
    """Without regard to callers and objects, as the Datalog's own relation of findings is."""
    joined: dict[Hashable, list[Group]] = {}
    for group in groups:
        joined.setdefault((group.key.site, group.key.receivers), []).append(group)
    return [
        Group(alike[0].key, np.sort(np.concatenate([each.events for each in alike])))
        for alike in joined.values()
    ]


def _distinct_rows(columns: tuple[NDArray[Any], ...]) -> tuple[list[tuple[int, ...]], NDArray[Any]]:
    """The different rows, and which of them each row is."""
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        _, firsts, numbers = np.unique(
            numbers << 32 | column, return_index=True, return_inverse=True
        )
    return list(zip(*(column[firsts].tolist() for column in columns), strict=True)), numbers

"""When each event took effect: once its operands were done, before anything else inside it.

That is the end of its last operand, or else its own beginning. No two events share such a step.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalog import Catalog
from ..fields import OWN_NUMBERS
from ..tables import Columns, Tables


def effect_times(tables: Tables, catalog: Catalog) -> Columns:
    """The columns `id` and `time`, for all events."""
    events = tables.columns("events")
    ids, times = events["id"], events["id"].copy()
    children = np.flatnonzero(events["parent"] > 0)
    parents = np.searchsorted(ids, events["parent"][children])
    sites, site_of_parent = np.unique(events["site"][parents], return_inverse=True)
    types = np.array([catalog.sites[site].type for site in sites.tolist()], object)
    is_operand = (types != "ex_stmt")[site_of_parent]
    in_calls = np.flatnonzero((types == "func_call")[site_of_parent])
    calls = np.array([catalog.reached.get(site, (site,))[0] for site in sites.tolist()], np.int32)
    is_operand[in_calls] = _are_arguments(
        events["context"][children[in_calls]],
        events["context"][parents[in_calls]],
        calls[site_of_parent[in_calls]],
        tables.columns("contexts"),
    )
    np.maximum.at(times, parents[is_operand], events["end"][children[is_operand]])
    if "thread" in events:
        values = tables.columns("values")
        noted = values["field"] == OWN_NUMBERS["_effect"]
        times[np.searchsorted(ids, values["event"][noted])] = values["integer"][noted]
    return {"id": ids, "time": times}


def _are_arguments(
    inner: NDArray[Any], outer: NDArray[Any], calls: NDArray[Any], contexts: Columns
) -> NDArray[np.bool_]:
    """For events inside calls: whether they were reached otherwise than through that call's body.

    `inner` are their contexts, `outer` those of the calls, and `calls` the calls' sites.
    """
    found: NDArray[np.bool_] = inner == outer
    rows = np.flatnonzero(~found)
    reached = inner[rows]
    while len(rows):
        above = contexts["parent"][reached]
        is_there = above == outer[rows]
        found[rows[is_there]] = contexts["site"][reached[is_there]] != calls[rows[is_there]]
        goes_on = above > outer[rows]  # a context is numbered after the one that it was called in
        rows, reached = rows[goes_on], above[goes_on]
    return found

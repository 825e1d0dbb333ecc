"""What a program is evaluated on: stored tables, and relations defined over them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from .syntax.tree import Clause, Value

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

#: `int` is any SQL integer type, `float` DOUBLE and `string` VARCHAR. A `number` holds both
#: kinds, as STRUCT(i HUGEINT, f DOUBLE) with one of the two NULL.
ColumnType = Literal["int", "float", "number", "string"]

#: A test of a row's last column, such as (">", 0).
ColumnTest = tuple[str, Value]


@dataclass(frozen=True)
class Table:
    """`select()` gives a query for distinct rows without NULLs, in columns c0, c1, ...

    It is called only if the table is needed. The first `key` columns determine the rest (0: none).
    `most_rows()`, if given, is a bound on their number that is not far too high.
    `summaries[k]()` is a query for each value of column k, its number of rows, and their least and
    greatest c0; give it only if it is at hand.
    """

    types: tuple[ColumnType, ...]
    select: Callable[[], str]
    key: int = 0
    most_rows: Callable[[], int] | None = None
    summaries: Mapping[int, Callable[[], str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Facts:
    """`views` define relations that are never stored: each use is replaced by their bodies.

    `may_have(relation, test)` is false only if the table or view has no row, or none that passes
    the test. It must be much cheaper than reading the table.
    """

    connection: DuckDBPyConnection
    tables: Mapping[str, Table]
    views: tuple[Clause, ...] = field(default=())
    may_have: Callable[[str, ColumnTest | None], bool] = field(default=lambda *_: True)


@dataclass(frozen=True)
class PartitionedFacts:
    """Several independent sets of facts, the parts, in one set of tables.

    A table's first column is the number of the part. The `per_group` tables have that of a group
    of parts there, and the `shared` ones neither. The views do not mention these columns.
    """

    facts: Facts
    group_of: Sequence[int]
    per_group: frozenset[str]
    shared: frozenset[str]

"""DuckDB's reader is the independent judge of what we write."""

import duckdb
import numpy as np
import pytest
from forman_logic.store.parquet import Column, write_parquet

WHOLE = {"INTEGER": np.int32, "BIGINT": np.int64, "UBIGINT": np.uint64}
GROUP = 4500


def whole_numbers(count):
    """For each type: every width of delta, the extremes, and deltas that wrap around."""
    random = np.random.default_rng(count)
    for sql_type, kind in WHOLE.items():
        limits = np.iinfo(kind)
        ends = np.array([limits.min, limits.max, 0, 1], kind)
        yield Column(sql_type, random.choice(ends, count))
        yield Column(sql_type, np.resize(ends[:2], count))
        yield Column(sql_type, random.integers(limits.min, limits.max, count, kind, endpoint=True))
        for spread in 0, 1, 255, 256, 65535, 65536, 1 << 32:
            yield Column(
                sql_type, np.cumsum(random.integers(0, 2, count) * spread - 3).astype(kind)
            )


@pytest.mark.parametrize("count", [0, 1, 2, 257, 258, 2049, 2050, GROUP, GROUP + 1, 16 * GROUP])
def test_what_is_written_is_read_back(count, tmp_path, monkeypatch):
    monkeypatch.setattr("forman_logic.store.parquet.ROWS_IN_GROUP", GROUP)
    rows = np.arange(count)
    some = (rows % 3 == 1) & (rows < GROUP)
    reals = np.resize([1.5, -0.0, np.nan, np.inf, 5e-324], count)
    texts = np.resize(np.array(["", "café", "a\0'b", "x" * 200], object), count)
    listed = [
        *whole_numbers(count),
        Column("DOUBLE", reals, lambda part: some[part]),
        Column("BIGINT", rows * rows, lambda part: ~some[part]),
        Column("BIGINT", rows, lambda part: some[part]),
        Column("VARCHAR", texts),
    ]
    columns = {f"c{number}": column for number, column in enumerate(listed)}
    path = tmp_path / "table.parquet"
    with open(path, "wb") as file:
        write_parquet(file, columns, lambda: None)

    table = duckdb.read_parquet(str(path))
    assert list(map(str, table.types)) == [column.sql_type for column in listed]
    for read, column in zip(table.fetchnumpy().values(), listed, strict=True):
        present = column.present(slice(None)) if column.present else rows >= 0
        assert np.array_equal(~np.ma.getmaskarray(read), present)
        found, written = np.ma.getdata(read)[present], column.values[present]
        if column.sql_type == "DOUBLE":
            found, written = found.view(np.int64), written.view(np.int64)
        assert np.array_equal(found, written)

    # A filter skips row groups by their statistics.
    for name, column in columns.items():
        if count == GROUP + 1 and column.sql_type in WHOLE and not column.present:
            for value in column.values.min(), column.values.max():
                assert len(table.filter(f"{name} = {value}")) == sum(column.values == value)

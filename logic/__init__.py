"""Datalog: syntax, checks, engines and proofs; event order; path automata.

text to tree       parser, syntax_errors, syntax, printer
checks             checks, binding, inference, strata, limits, packed
evaluation         engine (start here), facts, values, proofs
  on DuckDB        duckdb_engine -> lowering (to plan) -> inlining, simplify -> solver, recursion
                   -> sql_select, sql_terms -> workspace
  what it skips    needs -> prospects
  its large tables filters, summaries -> selections -> condensing
  its order joins  shapes -> cuts, matching -> dominance
  on pyDatalog     pydatalog_engine -> pydatalog_clauses, pydatalog_rows
lists of events    order, paths
"""

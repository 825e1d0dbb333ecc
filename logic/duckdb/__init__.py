"""The default engine: checked clauses go in, and tables in DuckDB come out.

lowering.py turns a clause into the rules of plan.py. solver.py rewrites those with passes/ and
range_joins/ until one SELECT of sql/ answers each, and recursion.py repeats that to a fixpoint.
"""

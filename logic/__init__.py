"""Datalog: a program and facts go in; rows and proofs come out. It knows nothing of C or FORMAN.

syntax/ reads a program, analysis/ checks it, and duckdb/ or pydatalog/ evaluates it. engine.py puts
these together, and is the place to start; batch.py does the same for many sets of facts at once.
paths/ matches lists of events.
"""

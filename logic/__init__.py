"""Datalog: syntax, checks, engines and proofs; event order; path automata."""

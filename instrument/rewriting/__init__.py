"""A parsed unit and a plan go in, and instrumented C comes out. Start at rewriter.py.

walk/ goes through the C. At each site it asks memory/ and observations/ what can be known there,
and events/ for the hooks that record it. frame/ holds what they share within one function.
"""

"""Traces of good runs go in, and proposals for rules come out."""

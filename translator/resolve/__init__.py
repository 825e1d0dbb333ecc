"""A parse tree goes in; the typed tree of core.py, with every name resolved, comes out."""

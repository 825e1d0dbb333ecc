"""Preprocessed C goes in; a typed tree with exact spans and the user's own text comes out.

preprocessing/ finds tokens and their places, grammar/ parses them, and semantics/ gives the result
the types of types.py and the nodes of tree.py. Start at unit.py.
"""

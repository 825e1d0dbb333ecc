"""Tokens go in, and a parse tree without types comes out."""

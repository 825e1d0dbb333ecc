"""FORMAN text goes in, and a parse tree comes out."""

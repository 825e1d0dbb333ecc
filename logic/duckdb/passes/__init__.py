"""A rule goes in, and a cheaper one with the same answers comes out."""

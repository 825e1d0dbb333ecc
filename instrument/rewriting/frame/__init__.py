"""A function goes in; the companions of its variables and the wrappers of its values come out."""

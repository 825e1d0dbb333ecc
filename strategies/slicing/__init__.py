"""A run and a value in it go in; the statements that the value depends on come out."""

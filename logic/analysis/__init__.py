"""A tree goes in; its errors, its types and the order of its strata come out."""

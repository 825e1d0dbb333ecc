"""A rule that pairs rows, mostly by `<`, goes in; rules that do not try every pair come out."""

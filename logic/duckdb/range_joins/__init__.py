"""A rule that joins on `<` goes in; rules that do not try every pair come out."""

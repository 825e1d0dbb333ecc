"""A rule goes in; a SELECT, and the temporary table that holds its rows, come out."""

"""The second engine: checked clauses go in, and the rows that pyDatalog derives come out."""

"""A site and the plan go in; the hooks that record its events come out."""

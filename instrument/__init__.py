"""A plan and a tree to instrumented C; the recorder; building and running."""

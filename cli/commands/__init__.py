"""A file for each command: its arguments go in, and its exit status comes out."""

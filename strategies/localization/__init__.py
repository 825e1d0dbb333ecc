"""A program and its tests go in; its lines come out, the most suspect first."""

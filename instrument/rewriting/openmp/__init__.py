"""OpenMP: its directives, the frames and private copies that they make, and their order."""

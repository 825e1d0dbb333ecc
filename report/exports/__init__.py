"""A trace goes in, and a file for Perfetto, a flame graph or Souffle comes out."""

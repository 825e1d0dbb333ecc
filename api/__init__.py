"""The stages put together, for Python programs and the command line."""

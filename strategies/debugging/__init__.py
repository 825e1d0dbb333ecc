"""A wrong run and an oracle go in, and the call at fault comes out."""

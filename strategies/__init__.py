"""Slicing, fault localisation, algorithmic debugging, and experiments that compare them."""

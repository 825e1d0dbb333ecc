"""Datalog text goes in and a tree comes out, or the other way round."""

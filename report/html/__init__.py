"""Results go in, and a page that needs no other file comes out."""

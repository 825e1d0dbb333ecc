"""C text to a syntax tree with exact spans, scopes, types and the user's own text."""

"""A parse tree goes in; a tree with scopes, types and constant values comes out."""

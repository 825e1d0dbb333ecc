"""pycparser's parser, taught GNU C, old C and spans. All use of its private methods is here."""

"""A function's tree goes in, and its instrumented text comes out. Start at functions.py."""

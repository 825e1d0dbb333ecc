"""The shipped rule library."""

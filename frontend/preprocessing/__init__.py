"""The output of `cc -E` goes in; its tokens, its macros and what the user wrote come out."""

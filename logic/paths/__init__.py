"""Lists of events and a regular expression go in; where each list breaks it comes out."""

"""Resolved FORMAN or Datalog goes in; the events and values that it needs come out."""

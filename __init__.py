"""Check rules about a C program's run, written in FORMAN or Datalog."""

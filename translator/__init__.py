"""FORMAN text to a recording plan and Datalog."""

"""The plain values that pass between stages: sites, plans and results."""

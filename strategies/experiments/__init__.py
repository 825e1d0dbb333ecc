"""A study goes in; a measurement for each fault and strategy comes out."""

"""A slice, ranking, diagnosis or study goes in; text, JSON, CSV or a plot comes out."""

"""Results to text, JSON, SARIF, HTML and timelines."""

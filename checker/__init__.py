"""Rules and a trace to verdicts, messages and findings."""

"""The tables of a trace go in; the relations that rules use come out, as SQL queries."""

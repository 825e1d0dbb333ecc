"""Rule files go in; a recording plan and one Datalog program come out.

syntax/ parses FORMAN, resolve/ gives names their meaning, plan/ works out what to record, and emit/
writes the Datalog. modules/ does that for each file and its imports. Start at loading.py.
"""

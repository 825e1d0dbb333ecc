"""The journal of a run goes in; a trace, its file and its Datalog facts come out.

journal/ seals a run into the tables of trace.py, archive.py stores and opens those, relations/
offers them to rules, and extracts/ offers them to reports.
"""

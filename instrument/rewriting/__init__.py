"""A parsed unit and a plan to instrumented C.

rewriter, functions, statements, declarations, jumps     the walk, from the top down
expressions, reads, assignments, calls, builtins         ... through each kind of expression
demand, offers                      what the plan asks of a site, and what the site can tell
markers, recording, probes, values  the hooks of one event
variables, origins, accesses, examinations, passing, library_calls     following memory
arithmetic, conflicts, signatures   the other observations
"""

"""C sources and tests go in; how small changes to the program alter each test comes out.

All mutants are compiled into one program, a *schema*, whose runtime/ forks a run for each.
"""

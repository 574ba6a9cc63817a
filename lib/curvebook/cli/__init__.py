"""The command line: it parses commands, calls the library and prints errors.

``main.main`` is the entry point.
"""

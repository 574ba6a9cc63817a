"""Dynamic models, one family to a file."""

"""Factor loadings and static curve fitters."""

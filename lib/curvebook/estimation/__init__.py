"""Maximum likelihood, EM, parameter transforms and standard errors."""

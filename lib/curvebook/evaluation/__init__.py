"""Backtests, accuracy, comparison tests, portfolios and the interpolation contest."""

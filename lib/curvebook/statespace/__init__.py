"""Compiled state-space kernels. Arrays in, arrays out."""

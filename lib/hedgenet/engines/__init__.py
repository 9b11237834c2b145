"""Solver set-up and graph kernels that the studies share."""

"""Our own solvers for survivable networks, beyond the paper."""

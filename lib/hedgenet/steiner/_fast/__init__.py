"""Our own heuristics and solvers for Steiner trees, beyond the thesis."""

"""Open models: a paper's model that stays in its own library, CVXPY or PySCIPOpt, for a user to change."""

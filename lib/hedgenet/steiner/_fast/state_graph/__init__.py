"""`state_graph`: a layered graph whose layers carry the uncertainty, refined only where the relaxation needs it."""

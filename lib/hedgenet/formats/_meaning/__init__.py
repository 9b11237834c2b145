"""From a reader's table of links to a problem: roles, names, directions and parameters."""

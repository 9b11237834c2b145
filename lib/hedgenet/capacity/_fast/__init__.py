"""Our own solver for uncertain capacities, beyond the poster."""

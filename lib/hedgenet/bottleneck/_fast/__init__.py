"""Our own solver for bottleneck trees, beyond the slides."""

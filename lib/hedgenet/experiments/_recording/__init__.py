"""What a record needs beyond its result: the identity of its method and its commit, and a place in a file."""

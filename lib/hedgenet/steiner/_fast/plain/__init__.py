"""`reduce_and_branch`: the plain Steiner tree problem, in which no delay binds and the classic reductions hold."""

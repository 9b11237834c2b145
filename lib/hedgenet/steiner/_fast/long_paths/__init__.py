"""What `state_graph` does differently on networks like roads, whose paths have dozens or hundreds of links."""

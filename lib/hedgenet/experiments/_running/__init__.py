"""Solving runs, each under its limits, on this machine's cores or on a cluster."""

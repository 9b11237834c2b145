"""Local search on key paths and key vertices (Uchoa and Werneck, 2012) that respects the delays.

A key vertex is a Steiner node at which the tree forks, and a key path runs between two terminals or key vertices.
"""

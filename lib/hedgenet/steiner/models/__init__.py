"""The formulations, separation routines, reductions and transformations of Karl (2013), with his equation numbers.

`flow.py` has (3.5)–(3.24) and (4.8), `path_cut.py` and `cuts.py` have (3.25)–(3.33), `layered.py` and `layers.py` have
(3.34)–(3.41), and `path.py` has (3.42)–(3.48). Chapter 5 is `reductions.py`, and Chapter 6 `transformations.py`.
"""

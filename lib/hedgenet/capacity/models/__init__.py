"""The models and inequalities of Atamtürk and Bhardwaj, with the poster's equation numbers.

`socp.py` and `linearized.py` state (1)–(6), `inequalities.py` has (10) and (12)–(15), `polyhedra.py` has (11), and
`reformulations.py` has (8) and (18).
"""

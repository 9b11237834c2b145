"""The models and the decomposition of Ljubić, Mutzel and Zey (2012), with the paper's equation numbers.

`extensive.py` has (1)–(10), and `requirements.py` separates their cuts. `subproblem.py` has (12)–(18) and the L-shaped
cuts (20) and (22), and `decomposition.py` has the master problem and (21).
"""

"""The models of Wang, Shen and Kurt (2013), with the slides' equation numbers.

`trees.py` has (3b)–(3e), `sos.py` has (4)–(8), and `saa.py` has (11). The grid refinement is in `../_methods.py`.
"""

"""Check a proof that a network is optimal, without trusting the program that found it.

Read `verdict.py` first, then `branching.py`, then the file of your problem. Each of those starts with its argument.
The proof is trusted in nothing, and all arithmetic is exact but for that of `distributions.py`.
"""

from hedgeproof._network import Link, check_with_network
from hedgeproof.exact import Refused
from hedgeproof.files import BadInput
from hedgeproof.verdict import Verdict, check

__all__ = ["BadInput", "Link", "Refused", "Verdict", "check", "check_with_network"]

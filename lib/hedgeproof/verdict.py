"""From two files to a verdict. A proof makes one of four claims.

    optimal      its network is feasible, no feasible network is better than its bound, and the two agree
    feasible     the first two of these
    unknown      it has no network, and no feasible network is better than its bound
    infeasible   there is no feasible network

Each problem has a class that evaluates a network, confirms a bound and confirms infeasibility.
"""

from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple

from hedgeproof.exact import SLACK, Refused, number, require
from hedgeproof.files import BadInput, Document, Path, read_instance, read_proof

FORMAT = 2
"""The newest format. Each one only adds to the one before."""

PROBLEMS = ("bottleneck", "fuzzy_bottleneck", "capacity", "steiner", "survivable")

AGREEMENT = Fraction(1, 10**6)
"""A value and a bound agree when they differ by at most this share of the value."""

MALFORMED = (ArithmeticError, AttributeError, LookupError, MemoryError, RecursionError, TypeError, ValueError)
"""What Python raises when a part of a file has the wrong shape."""


class Verdict(NamedTuple):
    """An accepted claim. The optimum lies between the `value`, which the network achieves, and the `bound`."""

    status: str
    value: Fraction | None = None
    bound: Fraction | None = None

    def __str__(self) -> str:
        if self.bound is None:
            return "infeasible: there is no feasible network"
        limit = f"no feasible network is better than {float(self.bound):.12g}"
        if self.value is None:
            return f"a bound only: {limit}"
        if self.status == "optimal":
            return f"optimal: the network has the value {float(self.value):.12g}, and {limit}"
        return f"feasible, not proved optimal: the network achieves {float(self.value):.12g} or better, and {limit}"


def check(instance: Path, proof: Path) -> Verdict:
    """Check the proof in one file against the instance in another. Raises `Refused` or `BadInput`."""
    return judge(problem_of(read_instance(instance)), read_proof(proof))


def problem_of(instance: Document) -> Any:
    """The `Problem` of the module that the instance names. Raises `BadInput`."""
    try:
        require(instance["problem"] in PROBLEMS, f"the problem must be one of {', '.join(PROBLEMS)}")
        return import_module(f"hedgeproof.{instance['problem']}").Problem(instance)
    except ImportError as error:
        raise BadInput(f"this problem needs numpy and scipy: {error}") from None
    except (Refused, *MALFORMED) as error:
        raise BadInput(f"the checker cannot take this instance: {_cause(error)}") from None


def judge(problem: Any, proof: Document) -> Verdict:
    """The claim of the proof, if it holds. Raises `Refused` otherwise."""
    try:
        require(proof["format"] in range(1, FORMAT + 1), f"this checker reads proofs up to format {FORMAT} only")
        claim = proof["claim"]
        require(claim in ("optimal", "feasible", "unknown", "infeasible"), f"the claim {claim!a:.40} is unknown")
        if claim == "infeasible":
            problem.confirm_infeasible(proof)
            return Verdict(claim)
        value, bound = None if claim == "unknown" else problem.value(proof), number(proof["bound"])
        problem.confirm_bound(proof, bound)
        if value is not None and claim == "optimal":
            reason = f"the network has the value {float(value):.10g}, but the bound is {float(bound):.10g}"
            require(agree(value, bound, problem.maximise), reason)
        return Verdict(claim, value, bound)
    except MALFORMED as error:
        raise Refused(f"the proof is malformed: {_cause(error)}") from None


def agree(value: Fraction, bound: Fraction, maximise: bool) -> bool:
    """Whether the bound leaves no room for a better network. The one maximised objective lies between 0 and 1."""
    return bound - value <= max(AGREEMENT * value, SLACK) if maximise else value - bound <= AGREEMENT * abs(value)


def _cause(error: Exception) -> str:
    return f"{error.args[0]!a:.60} is missing or unknown" if isinstance(error, KeyError) else f"{error!s:.300}"

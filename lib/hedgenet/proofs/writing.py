"""From a result to a checked proof, and to its file."""

import gzip
import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hedgeproof
from hedgenet.engines.clock import Clock
from hedgenet.errors import InputError, SolverError
from hedgenet.files import plain, write_atomically
from hedgenet.formats.writing import to_document
from hedgenet.network import Network, number
from hedgenet.proofs import capacity, levels, steiner, survivable
from hedgenet.result import Result
from hedgenet.steiner import SteinerProblem
from hedgeproof.files import MOST_BYTES, Document, Instance
from hedgeproof.verdict import agree, judge, problem_of

PROVERS: dict[str, Callable[[Any, Any, Result, Clock], Document]] = {
    "bottleneck": levels.prove_bottleneck,
    "fuzzy_bottleneck": levels.prove_fuzzy_bottleneck,
    "capacity": capacity.prove,
    "steiner": steiner.prove,
    "survivable": survivable.prove,
}
"""Each takes the problem, the checker's view of it, the result and a clock, and returns the proof but for its claim."""


def prove(result: Result, path: str | os.PathLike[str], time_limit: float | None = None) -> hedgeproof.Verdict:
    """Write a proof of a result, for `hedgeproof` to check against the instance as `hedgenet.write` saves it.

    The search for a proof takes up to `time_limit` seconds, and checking and writing it come on top. If that search or
    the solve stopped at its limit, the proof is of the bound that was reached. Ctrl-C writes such a proof too, before
    it raises `KeyboardInterrupt`. The verdict is what the checker found the proof to show, and only a time limit should
    make that less than the result says.

    Raises `InputError` if the problem has no proof or the file cannot be written, and `SolverError` if the result is
    found to be wrong or the proof exceeds the checker's size limit.
    """
    require_writable(path)
    clock = Clock(None if time_limit in (None, math.inf) else number("time_limit", time_limit, 0))
    proof, verdict = certify(result, clock)
    content = json.dumps(proof, separators=(",", ":")).encode()
    if len(content) > MOST_BYTES:
        raise SolverError(f"the proof has {len(content):,} bytes, and the limit is {MOST_BYTES:,}; set a time limit")
    try:
        write_atomically(Path(path), gzip.compress(content, compresslevel=6, mtime=0))
    except OSError as error:
        raise InputError(f"{path}: cannot write the proof: {error.strerror}") from None
    if clock.interrupted:
        raise KeyboardInterrupt
    return verdict


def certify(result: Result, clock: Clock | None = None) -> tuple[Document, hedgeproof.Verdict]:
    """As `prove`, but return the proof and its verdict without writing a file."""
    if not isinstance(result, Result) or result.problem is None:
        raise InputError("a proof needs a result as hedgenet.solve returns it, with its problem")
    if result.details.get("open_model"):
        raise InputError("a proof knows nothing of what was added to an open model; prove a result of hedgenet.solve")
    problem = result.problem
    if cause := obstacle(problem):
        raise InputError(cause)
    checker, clock = checker_for(problem), clock or Clock()
    try:
        with clock.running():
            # A prover names a later format only if it needs one, so that older checkers read all that they can.
            proof = {"format": 1} | PROVERS[problem.kind](problem, checker, result, clock)
        proof["claim"] = _claim(checker, proof)
        return proof, judge(checker, proof)
    except hedgeproof.Refused as refusal:
        raise SolverError(f"the checker refuses the proof of this result: {refusal}") from None


def obstacle(problem: Network) -> str | None:
    """Why this problem has no proof, if it has none."""
    if isinstance(problem, SteinerProblem) and not problem.deterministic and (problem.quantile or 0) < 0:
        return "a negative quantile has no proof, as a longer path can then be faster"
    try:
        checker_for(problem)
    except hedgeproof.BadInput as error:
        return f"there is no proof, as {error}"
    if not _keeps_its_nodes(problem):
        return "there is no proof, as a saved instance would have other nodes; name them by plain text or numbers"
    return None


def checker_for(problem: Network) -> Any:
    """The problem as the checker reads it."""
    return problem_of(plain(to_document(problem)))


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise `InputError` if the file plainly cannot be written, before any time goes into its content."""
    folder = next(parent for parent in (Path(path).absolute() / "_").parents[1:] if parent.exists())
    if Path(path).is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write the proof there")


def _keeps_its_nodes(problem: Network) -> bool:
    """A proof refers to nodes by number, so saving the problem must neither merge nor split any."""
    document = plain(to_document(problem))
    saved = Instance(document, " ".join(document), " ".join(problem.edge_fields))
    ends = list(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
    return saved.node_count == len(problem.nodes) and saved.ends == ends


def _claim(checker: Any, proof: Document) -> str:
    if "bound" not in proof:
        return "infeasible"
    if "network" not in proof:
        return "unknown"
    return "optimal" if agree(checker.value(proof), proof["bound"], checker.maximise) else "feasible"

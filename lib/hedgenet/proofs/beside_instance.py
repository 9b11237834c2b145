"""For the command line: a proof, and an instance file that the checker reads as the problem that was solved."""

import math
import shlex
from pathlib import Path

import hedgeproof
from hedgenet import formats
from hedgenet.errors import InputError
from hedgenet.files import to_json
from hedgenet.formats.writing import to_document
from hedgenet.network import Network, number
from hedgenet.proofs.writing import checker_for, obstacle, prove, require_writable
from hedgenet.result import Result
from hedgeproof.files import read_instance
from hedgeproof.verdict import problem_of


def require_possible(problem: Network, source: str, path: Path, time_limit: float | None) -> None:
    """Raise `InputError` now if writing the proof would fail after the solve."""
    if cause := obstacle(problem):
        raise InputError(f"--proof: {cause}")
    if time_limit not in (None, math.inf):
        number("--proof-limit", time_limit, 0)
    require_writable(path)
    overwritten = [path]
    if not _is_read_alike(source, problem):
        _require_savable(problem)
        overwritten.append(_beside(path))
    if Path(source).resolve() in map(Path.resolve, overwritten):
        raise InputError(f"--proof {path} would overwrite {source}")


def write(result: Result, source: str, path: Path, time_limit: float | None) -> str:
    """Write the proof, and the instance too unless the `source` serves as it is. Returns what to tell the user."""
    assert result.problem is not None
    instance = Path(source)
    if not _is_read_alike(source, result.problem):
        formats.write(result.problem, instance := _beside(path))
    verdict = prove(result, path, time_limit)
    lines = [f"proved in {path}: {verdict}"]
    if verdict.status != result.status and result.status in ("optimal", "infeasible"):
        advice = (
            "" if time_limit in (None, math.inf) else f"; raise --proof-limit from {time_limit:g} s, or make it inf"
        )
        lines.append(f"the proof falls short of {result.status}{advice}")
    return "\n".join([*lines, f"check it with: python -m hedgeproof {shlex.join([str(instance), str(path)])}"])


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.instance.json")


def _require_savable(problem: Network) -> None:
    try:
        to_json(to_document(problem)).encode()
    except UnicodeEncodeError as error:
        sign = error.object[error.start]
        raise InputError(f"--proof: the instance cannot be saved, as {sign!a} in a name is no character") from None


def _is_read_alike(source: str, problem: Network) -> bool:
    try:
        return vars(problem_of(read_instance(source))) == vars(checker_for(problem))
    except hedgeproof.BadInput:
        return False

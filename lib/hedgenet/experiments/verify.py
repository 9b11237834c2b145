"""Check stored records without trusting the solvers that made them."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import hedgeproof
from hedgenet import api, formats, proofs
from hedgenet.experiments import records
from hedgenet.experiments._recording import bundles
from hedgenet.experiments.recipes import fingerprint
from hedgenet.experiments.records import Record
from hedgenet.experiments.runs import code_of, name_of
from hedgenet.files import to_json
from hedgenet.network import Network, number

__all__ = ["MOST_CERTIFIED_EDGES", "Audit", "verify"]

MOST_CERTIFIED_EDGES = 200_000
"""A larger instance's file comes near the checker's size limit."""

QUICK = 2.0
"""A method's fixed sample takes only runs that ended by themselves within so many seconds."""


@dataclass
class Audit:
    """What `verify` found.

    Attributes
    ----------
    failures
        One line per finding, which starts with the record's name.
    records, instances, networks
        How many records were looked for, distinct instances met, and networks accepted by the checker.
    proofs, seconded
        How many sound records claim optimality or infeasibility, and how many of those another method confirms.
    without_answer, without_file
        How many records were not checked, as their run failed or their benchmark file is absent.
    solved_again
        How many records were confirmed by solving their instance again.
    certified
        For each problem, counts of how the attempts at an exact proof ended.
    outdated
        The names of the records whose study's code has changed since they were made. That is no failure.
    commits
        How many records come from each clean commit. None counts those from a changed or unknown one.
    missing_files
        The benchmark files that the records counted in `without_file` need.
    repeated
        For each of our methods with outdated records, counts of how its fixed sample came out under today's code.
    """

    failures: list[str] = field(default_factory=list)
    records: int = 0
    instances: int = 0
    networks: int = 0
    proofs: int = 0
    seconded: int = 0
    without_answer: int = 0
    without_file: int = 0
    solved_again: int = 0
    certified: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    outdated: list[str] = field(default_factory=list)
    commits: Counter[str | None] = field(default_factory=Counter)
    missing_files: set[str] = field(default_factory=set)
    repeated: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))


def verify(
    folder: Path, sample: int = 0, seed: int | None = None, prove: int = 0, proof_limit: float = 60, per_method: int = 0
) -> Audit:
    """Rebuild each record's instance, check its network, and compare its bound with the other records' networks.

    Parameters
    ----------
    folder
        The records of one profile.
    sample
        How many of the proved records to solve again.
    seed
        Seeds the choice of those records, and of those to prove.
    prove
        For how many of the proved records to write and check a proof in exact arithmetic.
    proof_limit
        Seconds for each such proof.
    per_method
        How many outdated records of each of our methods to solve again. The choice is always the same.

    Returns
    -------
    Audit
        The counts, and a line for each faulty record. A faulty record raises nothing.
    """
    number("the proof limit", proof_limit, 0)
    audit = Audit()
    by_instance = _load_by_instance(folder, audit)
    proved = [name for group in by_instance.values() for name, record in group.items() if _is_proof(record)]
    again = set(random.Random(seed).sample(proved, min(sample, len(proved))))
    for group in by_instance.values():
        _audit_instance(group, again, audit)
    by_name = {name: record for group in by_instance.values() for name, record in group.items()}
    for name in random.Random(seed).sample(proved, min(prove, len(proved))):
        try:
            outcome = _certify(by_name[name], proof_limit)
        except Exception as error:  # a record may have been altered in any way
            outcome = "failed"
            audit.failures.append(f"{name}: {_cause(error)}")
        audit.certified[name.partition("/")[0]][outcome] += 1
    for method, names in _fixed_samples(by_name, audit, per_method).items():
        for name in names:
            try:
                outcome = _repeat(by_name[name])
            except Exception as error:  # a record may have been altered in any way
                outcome = "failed"
                audit.failures.append(f"{name}: {_cause(error)}")
            audit.repeated[method][outcome] += 1
    return audit


def _fixed_samples(by_name: dict[str, Record], audit: Audit, count: int) -> dict[str, list[str]]:
    """Each method's first quick records among the outdated ones. Names are hashes, so their order favours none."""
    faulty = {failure.partition(":")[0] for failure in audit.failures}
    samples: dict[str, list[str]] = defaultdict(list)
    for name in sorted(by_name.keys() & set(audit.outdated) - faulty):
        record = by_name[name]
        is_ours = "method_code" not in record and not record["details"].get("open_model")
        if (
            is_ours
            and record["status"] != "unknown"
            and record["seconds"] < min(QUICK, record["limits"]["seconds"] / 2)
        ):
            samples[f"{name.partition('/')[0]} {record['method']}"].append(name)
    return {method: names[:count] for method, names in samples.items()}


def _repeat(record: Record) -> str:
    """How today's code does on a record's run. An approximation may break ties otherwise, which is no failure."""
    problem = records.recipe_of(record).build()
    if _is_proof(record):
        return "the same" if _solve_again(record, problem) else "not finished in time"
    result = api.solve(problem, record["method"], record["limits"]["seconds"], **record["options"])
    is_the_same = result.objective is not None and _agree(result.objective, record["objective"])
    return "the same" if is_the_same else "with another approximate result"


def _load_by_instance(folder: Path, audit: Audit) -> dict[str, dict[str, Record]]:
    """The records that can be checked here, by instance and name. The others are entered in the audit."""
    listed = {name for names in records.load_grids(folder).values() for name in names}
    for path in sorted(folder.glob("*/*.jsonl")):
        for line in bundles.read(path).damaged:
            audit.failures.append(f"{path.parent.name}/{path.name}: line {line} is damaged, misplaced or repeated")
    by_instance: dict[str, dict[str, Record]] = defaultdict(dict)
    for name in sorted(listed | records.names_in(folder)):
        audit.records += 1
        try:
            record = records.load(folder, name)
            if name_of(record) != name:
                raise ValueError("its recipe, method or limits are not those that its name stands for")
            audit.commits[record.get("commit") if record.get("clean") else None] += 1
            if record.get("code") != code_of(name.partition("/")[0], record.get("method_code", "")):
                audit.outdated.append(name)
            if record["status"] in records.FAILED:
                audit.without_answer += 1
            elif not (recipe := records.recipe_of(record)).available:
                audit.without_file += 1
                audit.missing_files.add(recipe.arguments["file"])
            else:
                by_instance[to_json(record["recipe"], sort_keys=True)][name] = record
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            audit.failures.append(f"{name}: {_cause(error)}")
    return by_instance


def _audit_instance(group: dict[str, Record], again: set[str], audit: Audit) -> None:
    audit.instances += 1
    try:
        problem = records.recipe_of(next(iter(group.values()))).build()
    except (ValueError, TypeError) as error:
        audit.failures += [f"{name}: its instance cannot be rebuilt: {error}" for name in group]
        return
    digest = fingerprint(problem)
    sound = {}
    for name, record in group.items():
        try:
            _check_record(record, problem, digest)
            sound[name] = record
            audit.networks += record["objective"] is not None
            if name in again:
                audit.solved_again += _solve_again(record, problem)
        except Exception as error:  # a record may have been altered in any way
            audit.failures.append(f"{name}: {_cause(error)}")

    audit.failures += _contradictions(sound, problem.maximise)
    provers = [record["method"] for record in sound.values() if _is_proof(record)]
    audit.proofs += len(provers)
    if len(set(provers)) > 1:
        audit.seconded += len(provers)


def _is_proof(record: Record) -> bool:
    """What an open model proves holds under the user's rows, which a record does not have."""
    return record["status"] in records.PROVED and not record["details"].get("open_model")


def _contradictions(group: dict[str, Record], maximise: bool) -> list[str]:
    """A line for each record of one instance whose bound or proof is refuted by the best network among them."""
    sign = -1 if maximise else 1
    values = {name: sign * record["objective"] for name, record in group.items() if record["objective"] is not None}
    if not values:
        return []
    best = min(values, key=values.__getitem__)
    failures = []
    for name, record in group.items():
        if record["details"].get("open_model"):
            continue
        if record["status"] == "infeasible":
            bound = math.inf
        elif record["bound"] is None:
            continue
        else:
            bound = sign * record["bound"]
        if bound > values[best] and not _agree(bound, values[best]):
            claim = "proof" if math.isinf(bound) else "bound"
            failures.append(f"{name}: its {claim} is contradicted by the network of {best}")
    return failures


def _check_record(record: Record, problem: Network, digest: str) -> None:
    if record["instance"] != {"hash": digest, "nodes": len(problem.nodes), "edges": len(problem.edges)}:
        raise ValueError(f"the rebuilt instance has the hash {digest}, and is not the one that the record describes")
    has_network = record["status"] in ("optimal", "feasible")
    is_known_status = record["status"] in (*records.PROVED, "feasible", "unknown")
    has_objective = record["objective"] is not None
    if not is_known_status or has_network != has_objective:
        raise ValueError(f"the status {record['status']} does not fit the objective {record['objective']}")
    if has_network:
        verdict = api.check(problem, records.result_of(record, problem))
        if not verdict:
            raise ValueError(verdict.reason)
    if record["status"] == "optimal" and (record["bound"] is None or not _agree(record["bound"], record["objective"])):
        raise ValueError("it claims optimality, but its bound is not its objective")


def _solve_again(record: Record, problem: Network) -> bool:
    """By the record's own method where that is ours, and with time to spare. Returns whether it finished."""
    ours = record["method"] in api.methods(problem)
    method, options = (record["method"], record["options"]) if ours else ("auto", {})
    result = api.solve(problem, method, 10 + 5 * record["seconds"], **options)
    proved = result.status in records.PROVED
    if proved and (result.status != record["status"] or not _agree(result.objective or 0, record["objective"] or 0)):
        raise ValueError(f"solving it again gives {result.status} {result.objective}")
    return proved


def _certify(record: Record, time_limit: float) -> str:
    """Write a proof of the record's claim, and check the files as a reviewer would. Returns how that ended."""
    problem = records.recipe_of(record).build()
    if len(problem.edges) > MOST_CERTIFIED_EDGES:
        return "too large to try"
    if proofs.obstacle(problem):
        return "of a kind that has no proof"
    with TemporaryDirectory() as folder:
        instance, proof = Path(folder, "instance.json"), Path(folder, "proof")
        formats.write(problem, instance)
        proofs.prove(records.result_of(record, problem), proof, time_limit)
        verdict = hedgeproof.check(instance, proof)
    if verdict.status != record["status"]:
        return "not finished in time"
    if verdict.value is not None and not _agree(float(verdict.value), record["objective"]):
        raise ValueError(f"the proof is of the value {float(verdict.value):.10g}, not {record['objective']:.10g}")
    return "certified"


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=api.AGREEMENT, abs_tol=1e-12)


def _cause(error: Exception) -> str:
    return f"the field {error} is missing" if isinstance(error, KeyError) else str(error)

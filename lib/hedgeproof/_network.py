"""The network of an accepted proof, in the instance's own names. Nothing here bears on the verdict."""

from typing import Any, NamedTuple

from hedgeproof.files import Path, read_instance, read_proof
from hedgeproof.verdict import Verdict, judge, problem_of


class Link(NamedTuple):
    """An edge of a certified network, with its ends and any `key` as the instance writes them.

    `position` counts from 0 in the instance's `edges`. Only a survivable design has a `stage`: 0 for an edge that is
    bought now, and k for one that is bought in scenario k, counted from 1.
    """

    position: int
    u: Any
    v: Any
    key: Any = None
    stage: int | None = None

    def __str__(self) -> str:
        when = "" if self.stage is None else f"scenario {self.stage}, " if self.stage else "first stage, "
        # Quoting tells "1" from 1, and keeps a name from steering the terminal or forging a line.
        key = "" if self.key is None else f", key {self.key!r}"
        return f"{when}edge {self.position}: {self.u!r} to {self.v!r}{key}"


def check_with_network(instance: Path, proof: Path) -> tuple[Verdict, list[Link]]:
    """As `check`, and also the network that the verdict speaks of. The list is empty if the verdict has no value."""
    document = read_instance(instance)
    problem, content = problem_of(document), read_proof(proof)
    verdict = judge(problem, content)
    if verdict.value is None:  # a network that such a proof may hold has not been checked
        return verdict, []
    links, has_stages = [], document["problem"] == "survivable"
    for purchase in sorted(content["network"]):
        stage, e = divmod(purchase, len(document["edges"]))
        edge = document["edges"][e]
        links.append(Link(e, edge["u"], edge["v"], edge.get("key"), stage if has_stages else None))
    return verdict, links

"""What the open models of both libraries share: their labels, and what a study says about them."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from hedgenet.engines._program import Found, Program
from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.network import Floats, Ints
from hedgenet.result import SolverOutcome

Point = dict[int, Any]
"""A solution: each variable's value, under the number that its library gives it."""

YOURS = "yours"
"""The family of the rows that the user adds."""

LONGEST_PART = 30
"""Characters of a node's name in a file. MPS and LP files allow 255 for a variable's whole name."""


class Block(NamedTuple):
    """A library's variables, with an axis per index. In the user's unit they are `origin + unit * array`."""

    array: Any
    axes: tuple[str, ...]
    kind: str
    origin: float = 0.0
    unit: float = 1.0


class Lazy(NamedTuple):
    """Cuts on these `variables`, which are found on demand. With no `families` they only mend a tolerance."""

    variables: Any
    separate: Separator
    families: Sequence[str] = ()


class Library(ABC):
    """A model in the hands of its modelling library.

    `labels` holds the user's names for the positions of each kind of index, such as "arc". `blocks` are the paper's
    variables by name, and `rows` counts the rows of each family. The driver must try the cuts of `guards` at each
    solution, and those of `relaxing` belong to the continuous relaxation. `solver_params` are for a solver other than
    SCIP and HiGHS.
    """

    name: str

    def __init__(self, labels: Mapping[str, Sequence[Any]], clock: Clock) -> None:
        self.labels = labels
        self.clock = clock
        self.blocks: dict[str, Block] = {}
        self.rows: Counter[str] = Counter()
        self.guards: list[Lazy] = []
        self.relaxing: list[Lazy] = []
        self.solver_params: Mapping[str, Any] = {}
        self.last_point: Point | None = None

    @property
    @abstractmethod
    def native(self) -> Any:
        """The library's own model."""

    @property
    @abstractmethod
    def maximises(self) -> bool:
        """The sense of the objective."""

    @property
    @abstractmethod
    def has_own_objective(self) -> bool:
        """Whether the user has replaced the paper's objective."""

    @abstractmethod
    def sizes(self) -> tuple[int, int]:
        """How many variables and rows there are, the user's included."""

    @abstractmethod
    def add_row(self, row: Any) -> Any:
        """Add a constraint of the user's, and return what `remove_row` takes."""

    @abstractmethod
    def remove_row(self, row: Any) -> None:
        """Take a constraint of the user's away."""

    @abstractmethod
    def set_objective(self, expression: Any, maximise: bool) -> None:
        """Replace the objective."""

    @abstractmethod
    def program(self, whole: bool = False) -> Program:
        """The matrices, to which `columns` and `point` then refer. Unless `whole`, nonlinear rows may be left out."""

    @abstractmethod
    def columns(self, variables: Any) -> Ints:
        """The columns of an array of variables, in row-major order."""

    @abstractmethod
    def point(self, values: Floats) -> Point:
        """The solution that has these values in the columns."""

    @abstractmethod
    def values(self, variables: Any, point: Point) -> Floats:
        """The values of an array of variables, in row-major order."""

    @abstractmethod
    def evaluate(self, expression: Any, point: Point) -> Any:
        """The value of an expression."""

    @abstractmethod
    def run(self, program: Program, cuts: list[Cut], unit: float, solver: str, found: Found) -> SolverOutcome:
        """Minimise the program's costs, which count in `unit`, with these further cuts. Returns all columns."""

    @abstractmethod
    def write(self, path: Path) -> None:
        """Write an MPS or LP file."""

    @abstractmethod
    def solver_named(self, name: str | None) -> str:
        """The name of the solver to use. Raises `InputError` if it cannot take this model."""

    def keep(self, point: Point | None) -> None:
        """Remember the last solve's solution, or that it had none."""
        self.last_point = point

    def keys(self, axes: tuple[str, ...]) -> list[Any]:
        """The user's index of each variable of a block, in row-major order."""
        return list(self.labels[axes[0]] if len(axes) == 1 else product(*(self.labels[axis] for axis in axes)))

    def file_names(self, name: str, axes: tuple[str, ...]) -> list[str]:
        """The name in a file of each variable of a block, such as f(Basel,Bern,Sion), in row-major order."""
        name = f"_{name}" if re.match("inf|nan", name, re.IGNORECASE) else name  # some readers take these for numbers
        indices = product(*(distinct([_spelt(label) for label in self.labels[axis]]) for axis in axes))
        return [f"{name}({','.join(index)})" if axes else name for index in indices]


@dataclass
class Formulation:
    """What a study hands to `hedgenet.formulate`.

    `design` names the block that holds the design, and `edge_of` gives the edge behind each of its variables.
    `recourse` turns the blocks' values into the edges that each scenario adds. `meanings` describes each variable and
    family of rows, and `derived` holds further expressions that the user may need.

    `lacking` says why a file could not hold the whole model, apart from its cuts. If the model only approximates the
    problem, `approximate_above` bounds the true optimum. `can_refute` says whether a model without a solution shows
    that the problem has none under the user's rows.
    """

    library: Library
    design: str
    edge_of: Ints
    meanings: Mapping[str, str]
    recourse: Callable[[dict[str, Floats]], list[Ints]] | None = None
    derived: dict[str, Any] = field(default_factory=dict)
    lacking: str | None = None
    approximate_above: float | None = None
    can_refute: bool = True


def split_name(name: str) -> tuple[str, tuple[str, ...]]:
    """The name and the axes that a text such as "f[arc,terminal]" declares."""
    bare, _, axes = name.removesuffix("]").partition("[")
    return bare, tuple(axes.split(",")) if axes else ()


def row_name(family: str, number: int) -> str:
    """A row's name in a file: row_3_22(7) is the seventh row of (3.22)."""
    return f"row_{'_'.join(re.findall('[A-Za-z0-9]+', family))}({number})"


def plain_letters(name: object) -> str:
    """A name in letters that every reader of MPS and LP files takes. Accents go, and other scripts become numbers."""
    letters = (letter for letter in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(letter))
    text = "".join(letter if letter.isascii() else f"u{ord(letter):x}" for letter in letters)
    return re.sub(r"[^\w.]", "_", text)[:LONGEST_PART] or "_"


def distinct(names: list[str]) -> list[str]:
    """The names, of which a repeated one gets its number behind a #."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return numbered


def _spelt(label: Any) -> str:
    return ",".join(map(plain_letters, label[:4])) if isinstance(label, tuple) else plain_letters(label)

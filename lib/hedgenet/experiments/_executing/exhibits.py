"""Find the cell that makes each figure or table of a notebook, and the earlier cells that it depends on."""

import ast
import dis
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from hedgenet.experiments._executing import kernel

_EXHIBIT = re.compile(r"(figure|table|digest)-[\w.-]+")
_SAVING = ("figure", "table")


@dataclass
class _Names:
    """What some code does to global names."""

    read: set[str] = field(default_factory=set)  # before it assigns them
    added_to: set[str] = field(default_factory=set)  # as in `rows.append(…)`, for which any earlier content will do
    assigned: set[str] = field(default_factory=set)
    surely_assigned: set[str] = field(default_factory=set)
    mutated: set[str] = field(default_factory=set)


class Exhibits:
    """A notebook's figures and tables, found in its source.

    A cell makes an exhibit if it passes the name to `lab.figure` or `lab.table`, or passes a name such as
    `figure-7.5` to a function of the notebook.
    """

    def __init__(self, notebook: Any) -> None:
        self._cells = notebook.cells
        self._trees = {i: _parsed(cell.source) for i, cell in enumerate(self._cells) if cell.cell_type == "code"}
        functions: dict[str, _Names] = {}
        self._names = {i: _names_in(tree, functions) for i, tree in self._trees.items()}
        self.cell_of = {name: i for i, tree in self._trees.items() for name in _exhibits_in(tree)}

    def cells_for(self, exhibits: Iterable[str]) -> list[int]:
        """The positions of the cells that must run: their own, the parameters and plans, and whatever those read."""
        own = {self.cell_of[exhibit] for exhibit in exhibits}
        must_be_whole: set[str] = set()
        must_exist: set[str] = set()
        chosen = []
        for i, names in reversed(self._names.items()):
            is_needed = (names.assigned | names.mutated) & must_be_whole or names.assigned & must_exist
            if is_needed or i in own or kernel.is_previewed(self._cells[i]):
                chosen.append(i)
                must_be_whole = (must_be_whole - names.surely_assigned) | names.read
                must_exist = (must_exist - names.surely_assigned) | names.added_to
        return chosen[::-1]

    def grids_for(self, exhibit: str) -> set[str] | None:
        """The grids that those cells run, or None if they compute the name of one."""
        calls = [call for i in self.cells_for([exhibit]) for call in _calls(self._trees[i]) if _method(call) == "run"]
        grids = {_first_text(call) for call in calls}
        return None if None in grids else set(filter(None, grids))


def _parsed(source: str) -> ast.Module:
    with suppress(SyntaxError):  # executing the cell will report it
        tree = ast.parse(python := TransformerManager().transform_cell(source))
        compile(python, "cell", "exec")
        return tree
    return ast.parse("")


def _exhibits_in(tree: ast.Module) -> Iterator[str]:
    for call in _calls(tree):
        if _method(call) in _SAVING and (name := _first_text(call)):
            yield name
        elif isinstance(call.func, ast.Name):
            texts = [argument.value for argument in call.args if isinstance(argument, ast.Constant)]
            yield from (text for text in texts if isinstance(text, str) and _EXHIBIT.fullmatch(text))


def _calls(tree: ast.AST) -> list[ast.Call]:
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return sorted(calls, key=lambda call: (call.lineno, call.col_offset))


def _method(call: ast.Call) -> str | None:
    return call.func.attr if isinstance(call.func, ast.Attribute) else None


def _first_text(call: ast.Call) -> str | None:
    first = call.args[0] if call.args else None
    return first.value if isinstance(first, ast.Constant) and isinstance(first.value, str) else None


def _names_in(cell: ast.Module, functions: dict[str, _Names]) -> _Names:
    """What a function's body reads and changes goes into `functions`, and counts wherever the function is used."""
    names = _Names()

    def read(name: str, seen: frozenset[str] = frozenset()) -> None:
        if name not in names.assigned:
            names.read.add(name)
        if name in functions and name not in seen:
            for inner in functions[name].read:
                read(inner, seen | {name})
            names.mutated |= functions[name].mutated

    for statement in cell.body:
        code = compile(ast.Module([statement], []), "cell", "exec")
        in_bodies = set(_globals_read(code)) | set(re.findall(r"@(\w+)", ast.unparse(statement)))  # as in `query`
        mutated = Counter(_mutated(statement))
        uses = Counter(node.id for node in ast.walk(statement) if isinstance(node, ast.Name))
        is_sure = isinstance(statement, ast.Assign | ast.FunctionDef | ast.Import | ast.ImportFrom)
        for step in dis.get_instructions(code):  # in the order of evaluation
            name = step.argval
            if step.opname == "LOAD_NAME" and uses[name] == mutated[name]:
                names.added_to |= {name} - names.assigned
            elif step.opname == "LOAD_NAME":
                read(name)
            elif step.opname == "STORE_NAME":
                names.assigned.add(name)
                names.surely_assigned |= {name} if is_sure else set()
        if isinstance(statement, ast.FunctionDef):
            functions[statement.name] = _Names(read=in_bodies, mutated=mutated.keys() & in_bodies)
        else:
            for name in in_bodies:
                read(name)
            names.mutated |= mutated.keys()
    return names


def _globals_read(code: CodeType) -> Iterator[str]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from (step.argval for step in dis.get_instructions(inner) if step.opname == "LOAD_GLOBAL")
            yield from _globals_read(inner)


def _mutated(statement: ast.stmt) -> Iterator[str]:
    """The names at the root of `runs["x"] = …` or `rows.append(…)`. Saving an exhibit changes nothing for another."""
    for node in ast.walk(statement):
        target: ast.AST | None = None
        if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
            target = node
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            target = None if _method(node.value) in (None, *_SAVING) else node.value.func
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        if isinstance(target, ast.Name):
            yield target.id

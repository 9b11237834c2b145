"""A problem's top-level numbers, as the command line or a person gives them: with a unit, or as a percentage."""

from statistics import NormalDist
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._meaning.columns import Columns
from hedgenet.formats._values.quantities import convert, read_setting
from hedgenet.formats._values.settings import items
from hedgenet.formats.source import key

NUMBERS = ("alpha", "kappa", "beta", "demand", "omega", "epsilon", "bound", "gamma", "quantile")
PROBABILITIES = ("alpha", "beta", "epsilon", "reliability_goal")
MEASURED_LIKE = {"bound": "delay", "bounds": "delay", "demand": "mean", "cost_goal": "mean", "kappa": "distribution"}
"""The edge field whose unit a parameter has."""


def read_parameters(fields: dict[str, Any], values: dict[str, Any], columns: Columns) -> None:
    """Turn the numeric fields into numbers, and refuse one whose edge field seems to be in a column of another name."""
    for field, value in fields.items():
        try:
            if field in NUMBERS:
                is_unset = isinstance(value, str) and value in ("", "none")
                fields[field] = None if is_unset else _number(field, value, columns)
            elif field.endswith("_goal"):
                fields[field] = [_number(field, end, columns) for end in items(field, value)]
            elif field == "bounds":
                fields[field] = {node: _number(field, own, columns) for node, own in value.items()}
            elif field == "assumption":
                fields[field] = key(value)
        except InputError as error:
            raise InputError(f"{field}: {error}") from None
    if (bound := max(fields.get("bounds", {}).values(), key=str, default=fields.get("bound"))) is not None:
        if "delay" not in values:
            is_fractional = (
                isinstance(bound, float) and bound % 1 > 0 and not (fields.get("gamma") or fields.get("quantile"))
            )
            _refuse_candidates(
                columns, "delay", "the bound would count hops", "1", is_fractional and bool(columns.used)
            )
        if "deviation" not in values and (fields.get("gamma") or fields.get("quantile")):
            _refuse_candidates(columns, "deviation", "the delays would be certain", "0")


def _number(field: str, text: Any, columns: Columns) -> Any:
    value, unit = read_setting(text)
    like = MEASURED_LIKE.get(field, "")
    target = columns.units.get(like)
    if unit is None:
        if like in columns.mixed and target and value is not None:
            raise InputError(f"the cells of the {like} have several units, so give one here, as in {text}{target.name}")
        return value
    if unit.kind == "share" and field in PROBABILITIES:
        return value / 100
    if unit.kind == "share" and field == "quantile":
        if not 0 < value < 100:
            raise InputError(f"a probability lies between 0% and 100%, and {text} does not")
        columns.remarks[field] = f"{text} is a probability, so {NormalDist().inv_cdf(value / 100):.4g} deviations"
        return NormalDist().inv_cdf(value / 100)
    if unit.kind == "share" or not like:
        hint = "; for a chance of failure, set epsilon" * (field == "omega")
        raise InputError(f"{text!r} has the unit {unit.name}, but this is a plain number{hint}")
    has_values = like in columns.roles or columns.remarks.get(like, "").startswith(("set", "given"))
    if (target and target.kind != unit.kind) or (not has_values and unit.kind != "hops"):
        raise InputError(f"its unit is {unit.name}, but the {like} is {f'in {target.name}' if target else 'not given'}")
    if target and target.size != unit.size:
        value = convert(value, unit, target)
        columns.remarks[field] = f"{text} is {value:g} {target.name}"
    return value


def _refuse_candidates(columns: Columns, field: str, consequence: str, default: str, anyway: bool = False) -> None:
    """A field without a column has a default. That is a misreading if its column only has another name."""
    if columns.source.kind in ("table", "graph") and ((candidates := columns.candidates()) or anyway):
        choices = " or ".join(f'{field}="{title}"' for title in (candidates or sorted(columns.used))[:4])
        raise InputError(
            f"no column is named {field}, so {consequence}; set {choices}, or {field}={default} to mean that"
        )

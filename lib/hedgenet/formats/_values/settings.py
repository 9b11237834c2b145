"""The user's settings: which of them say how to read a file, and lists of names in them."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import key, tidy
from hedgenet.network import listed

OPTIONS = (
    "u", "v", "columns", "encoding", "decimal", "sheet", "ignore", "skip", "rows", "zero",
    "case", "loops", "parallel", "directed", "default_length", "names", "x", "y", "longitude", "latitude",
    "first_node", "zones", "junctions", "existing", "forbidden",
    "sample_u", "sample_v", "sample_time", "sample_value", "directions", "unmeasured",
)  # fmt: skip
"""Settings that say how to read a file, and are no field of a problem."""


def items(field: str, value: Any) -> list[Any]:
    """A list, also from text such as a,b,c. Semicolons separate items that hold commas outside brackets."""
    if isinstance(value, int) and field == "skip":
        return [value]
    if not isinstance(value, str):
        return listed(field, value)
    if value.lstrip().startswith("["):
        return listed(field, parse_json(value))
    return [tidy(item) for item in re.split(";" if ";" in value else r",(?![^()]{0,200}\))", value) if item.strip()]


def named_nodes(settings: dict[str, Any]) -> set[str]:
    """The nodes that the settings name, in lower case. They show what a doubtful row or column means."""
    names = [settings[field] for field in ("root", "source", "sink") if field in settings]
    terminals = settings.get("terminals")
    is_list = isinstance(terminals, Collection) and not isinstance(terminals, str) and not hasattr(terminals, "columns")
    if is_list or (isinstance(terminals, str) and key(terminals) != "all"):
        with suppress(InputError):
            names += items("terminals", terminals)
    return {tidy(str(name)).casefold() for name in names}

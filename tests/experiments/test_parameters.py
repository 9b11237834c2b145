import math
from pathlib import Path

import numpy as np
import pytest

from hedgenet import InputError
from hedgenet.experiments._executing.parameters import assignments


def after_setting(defaults, **given):
    space = dict(defaults)
    exec(assignments(defaults, "smoke", given), {}, space)
    return space


@pytest.mark.parametrize(
    ("default", "text", "expected"),
    [
        *[("x", text, text) for text in ("12", "007", "True", "None", "", "a,b", 'it\'s "Zürich"\\n', "{c}")],
        (1, "007", 7),
        (1, "1e3", 1000),
        (1, "9007199254740993", 9007199254740993),
        (1.0, "2", 2.0),
        (1.0, "inf", math.inf),
        (True, "False", False),
        (False, "yes", True),
        (None, "3", 3),
        (None, "None", None),
        (None, "007", "007"),
        (None, "[1, true]", [1, True]),
        ([1], "3", [3]),
        ([1], "", []),
        ([0.5, 1], "[1, 2]", [1.0, 2.0]),
        (["a"], "007, 1.10,NA", ["007", "1.10", "NA"]),
        (["a"], "['a,b', 12]", ["a,b", "12"]),
        ([], "1,b", [1, "b"]),
        ([(1, 2)], "[(3, 4), (5, 6)]", [(3, 4), (5, 6)]),
        ((1, 2), "3", (3,)),
        ({1}, "2,3", {2, 3}),
        ({}, "{1: (2, 3)}", {1: (2, 3)}),
        (Path("a"), "b/c", Path("b/c")),
        (np.float64(1), "2", np.float64(2)),
    ],
)
def test_a_value_gets_the_type_of_its_default(default, text, expected):
    assert repr(after_setting({"value": default}, value=text)["value"]) == repr(expected)


@pytest.mark.parametrize(
    ("default", "text"),
    [
        (1, "2.5"),
        (1, "inf"),
        (1, "True"),
        (1.0, "a"),
        (1.0, "nan"),
        (True, "2"),
        ([1], "1,a"),
        ({}, "3"),
        (range(2), "3"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(default, text):
    with pytest.raises(InputError, match=f"--set value={text}: .*, as the default is"):
        after_setting({"value": default}, value=text)


def test_other_names_go_to_fields_as_text():
    assert after_setting({"fields": {}}, root="007") == {"profile": "smoke", "fields": {"root": "007"}}

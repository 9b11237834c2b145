"""`replace` takes the spellings of top-level fields that `read` takes."""

import subprocess
import sys

import pytest

import hedgenet
from hedgenet.formats import to_document

LINKS = """u,v,Cost,Delay (ms),Deviation,Mean (Gbit/s),Variance,Reliability
Ash,Elm,1,9,1,10,1,0.99
Elm,Fir,2,8,2,20,1,0.98
"""
TREE = {"root": "Ash", "terminals": "Elm", "bound": 30}
FLOW = {"source": "Ash", "sink": "Elm", "demand": 1, "epsilon": 0.1}
GOALS = {"cost_goal": (1, 2), "robustness_goal": (0, 1), "reliability_goal": (0, 1)}
LATER = {"scenarios": [{"probability": 1, "costs": 9, "requirements": {}}]}


@pytest.mark.parametrize(
    ("fields", "changes"),
    [
        (TREE, {"quantile": "99%", "bound": "0.018s"}),
        (TREE, {"gamma": "1,5", "terminals": "all"}),
        (TREE, {"root": "fir", "terminals": "ash, Elm", "bound": "none"}),
        (TREE, {"terminals": ["FIR"], "positions": ("name,x,y\nAsh,1,2\n",)}),
        (TREE, {"terminals": ("Site\nFir\n",)}),
        (FLOW, {"sink": "fir", "demand": "2500 Mbit/s", "epsilon": "5%", "assumption": "Mean variance"}),
        (FLOW, {"covariance": "[[4, 1], [1, 9]]"}),
        (GOALS, {"cost_goal": "5,25", "reliability_goal": ["90%", "99%"]}),
        ({"distribution": "norm(cost, 1)", "alpha": 0.5}, {"alpha": "95%", "kappa": "-1", "beta": "50 %"}),
        (LATER, {"scenarios": ("probability,factor,Ash,Fir\n1,+20%,1,1\n",)}),
    ],
)
def test_a_replaced_field_has_the_value_that_reading_gives(read, save, fields, changes):
    changes = {name: save(f"{name}.csv", *x) if isinstance(x, tuple) else x for name, x in changes.items()}
    before = read("a.csv", LINKS, **fields)
    after = read("a.csv", LINKS, **fields | changes)
    assert to_document(before.replace(**changes)) == to_document(after) != to_document(before)


def test_units_are_kept_from_copy_to_copy_until_their_field_is_replaced(read):
    problem = read("a.csv", LINKS, **TREE).replace(gamma=1).replace(bound="0.018s")
    assert (problem.bound, problem.summary()["bound"]) == (18, "0.018s is 18 ms")
    with pytest.raises(hedgenet.InputError, match="bound: its unit is km, but the delay is in ms"):
        problem.replace(bound="3km")
    for changed, changes in ((problem, {"delay": 5}), (problem.replace(delay=5), {})):
        with pytest.raises(hedgenet.InputError, match="that of the delay is not known"):
            changed.replace(bound="0.018s", **changes)


def test_all_terminals_are_those_of_the_new_edges(read):
    changes = {"edges": iter([("Ash", "Elm"), ("Elm", "Oak")]), "nodes": (), "terminals": "all"}
    assert read("a.csv", LINKS, **TREE).replace(**changes).terminals == ("Elm", "Oak")


def test_a_problem_from_arrays_takes_them_although_nothing_was_read():
    problem = "hedgenet.SteinerProblem(edges=['ab'], root='a', terminals=['b'], weight=1)"
    program = f"import hedgenet; print({problem}.replace(quantile='99%').quantile)"
    assert float(subprocess.check_output([sys.executable, "-c", program])) == pytest.approx(2.326348)

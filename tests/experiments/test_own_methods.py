import os
import pickle
import random
import shutil
import subprocess
import sys
from functools import partial, wraps
from random import random as imported_draw

import numpy as np
from numpy.random import rand

from hedgenet import Result
from hedgenet.experiments import Lab, Recipe, Run, grid, records, settings
from hedgenet.experiments._running import randomness
from hedgenet.experiments._running.runner import run_all, stored
from hedgenet.experiments._running.worker import execute
from hedgenet.experiments.folders import PACKAGE, Setup
from hedgenet.experiments.peers import scipy_tree

RECIPE = Recipe("fuzzy_bottleneck.generate", {"nodes": 6, "edges": 12})


def echo(problem, time_limit, k=None):
    return Result("unknown", details={"echo": k})


def closure(k):
    def made(problem, time_limit):
        return echo(problem, time_limit, k)

    return made


def with_default(k):
    def preset(problem, time_limit, k=k):
        return echo(problem, time_limit, k)

    return preset


def decorated(k):
    return wraps(scipy_tree)(closure(k))


def without_source(k, module):
    space = {"echo": echo, "__name__": module}
    exec(f"def twin(problem, time_limit): return echo(problem, time_limit, {k})", space)
    return space["twin"]


class Tuned:
    def __init__(self, k):
        self.k = k

    def __call__(self, problem, time_limit):
        return echo(problem, time_limit, self.k)

    def solve(self, problem, time_limit):
        return echo(problem, time_limit, -self.k)


def namesakes():
    """Each method with what it answers, and its label up to any hash."""
    return [
        (echo, None, "echo"),
        *[(partial(echo, k=k), k, f"echo(k={k})") for k in (0, 1)],
        *[(partial(echo, k=[k] * 40), [k] * 40, "echo #") for k in (0, 1)],
        *[(closure(k), k, f"made(k={k})") for k in (2, 3)],
        *[(with_default(k), k, f"preset(k={k})") for k in (4, 5)],
        *[(Tuned(k), k, f"Tuned(k={k})") for k in (6, 7)],
        *[(Tuned(k).solve, -k, f"Tuned(k={k}).solve") for k in (6, 7)],
        *[(lambda p, t: echo(p, t, 8), 8, "lambda #"), (lambda p, t: echo(p, t, 9), 9, "lambda #")],
        *[(decorated(k), k, "scipy_tree #") for k in (10, 11)],
        *[(without_source(k, module), k, f"{module}.twin") for k, module in [(12, "one"), (13, "two")]],
        *[(without_source(k, "__main__"), k, "twin #") for k in (14, 15)],
    ]


def test_methods_that_share_a_name_get_their_own_records_and_labels(tmp_path):
    methods, answers, labels = zip(*namesakes(), strict=True)
    lab = Lab("own", "smoke", tmp_path)
    lab.plan("own", [Run(RECIPE, method, 5) for method in methods])
    table = lab.run("own")
    assert [record["details"]["echo"] for record in table["record"]] == list(answers)
    assert table["method"].str.replace(r"#\w{6}$", "#", regex=True).tolist() == list(labels)
    assert table["method"].is_unique
    assert lab.recorded("own")["method"].equals(table["method"])

    lab.plan("again", grid(RECIPE.generator, [RECIPE.arguments], [method for method, *_ in namesakes()], 5))
    assert all(stored(run, "smoke", lab.setup) for run in lab.plans["again"])


def test_a_later_grid_does_not_take_the_records_of_an_earlier_one(tmp_path):
    lab = Lab("own", "smoke", tmp_path)
    for k in (1, 2):
        lab.plan(f"grid-{k}", [Run(RECIPE, with_default(k), 5)])
    assert [run.method_name for (run,) in lab.plans.values()] == ["preset", "preset(k=2)"]


def test_an_own_function_does_not_take_the_record_of_our_method(tmp_path):
    def bisection(problem, time_limit):
        return None

    done = run_all([Run(RECIPE, "bisection", 5), Run(RECIPE, bisection, 5)], "smoke", Setup(str(tmp_path), jobs=1))
    assert [record["status"] for record in done] == ["optimal", "unknown"]


def test_a_record_of_another_function_or_constant_is_not_reused(tmp_path):
    setup, space = Setup(str(tmp_path)), {"SIZE": 1}
    exec("def mine(problem, time_limit): return [] * SIZE", space)
    first = Run(RECIPE, space["mine"], 5)
    space["SIZE"] = 2
    for profile in ("smoke", "reference"):
        records.save(setup.results(profile), records.blank(first, "unknown", ""))
        assert stored(first, profile, setup)
        assert not stored(Run(RECIPE, space["mine"], 5), profile, setup)


def test_values_that_no_label_shows_still_tell_methods_apart():
    values = [np.sin, np.cos, np.zeros(2000), np.eye(1, 2000, 999)[0], Tuned(1), Tuned(2), closure(1), closure(2)]
    assert len({Run(RECIPE, partial(echo, k=value), 5).name for value in values}) == len(values)


def names_and_codes():
    awkward = [partial(echo, k={"a", "b", "c", "d"}), Tuned(np.arange(9)), closure(Tuned(object())), closure(rand)]
    methods = [method for method, *_ in namesakes()] + awkward
    runs = grid(RECIPE.generator, [RECIPE.arguments], methods, 5, rule=lambda edge: edge in {"x", "y", "z"})
    return str([(run.name, run.code) for run in runs])


def test_names_are_the_same_in_another_process():
    script = "import runpy, sys; print(runpy.run_path(sys.argv[1], run_name=sys.argv[2])['names_and_codes']())"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script, __file__, __name__], env=environment, text=True)
    assert printed.strip() == names_and_codes()


def test_a_method_keeps_its_records_in_a_checkout_that_lies_elsewhere(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "lib" / "hedgenet", ignore=shutil.ignore_patterns("__pycache__"))
    script = """
from functools import partial
from hedgenet.experiments import Lab, certifying
from hedgenet.experiments._recording import own_methods
print(certifying.__file__)
for method in (certifying.certified, partial(print, Lab.example("links.csv"))):
    print(own_methods.identify(method))
"""
    here, there = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(lib)}).splitlines()
        for lib in (PACKAGE.parent, tmp_path / "lib")
    )
    assert here[0] != there[0]
    assert here[1:] == there[1:]


def test_a_plain_function_keeps_its_record_name():
    assert Run(RECIPE, scipy_tree, 5).name == "fuzzy_bottleneck/scipy_tree-aec7aa13a780"
    assert Run(RECIPE, partial(echo, k=1), 5, label="_mine").request["method"] == "_mine"


def test_each_run_draws_its_own_numbers_and_the_same_ones_again(tmp_path):
    def draws(problem, time_limit):
        return Result("unknown", details={"drawn": [np.random.rand(), random.random(), rand(), imported_draw()]})

    runs = grid(RECIPE.generator, settings(**RECIPE.arguments, seed=range(4)), [draws], 5)
    drawn = [record["details"]["drawn"] for record in run_all(runs, "smoke", Setup(str(tmp_path), jobs=1))]
    assert len(np.unique(drawn)) == 16
    as_on_a_cluster = [pickle.loads(randomness.dumps(run)) for run in reversed(runs)]
    assert [execute(run)["details"]["drawn"] for run in as_on_a_cluster] == drawn[::-1]

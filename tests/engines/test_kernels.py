"""Compiling: when it is avoided, when it is announced, and what happens where its result cannot be saved."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines import _kernels
from hedgenet.experiments.folders import HOME
from hedgenet.steiner.generate import hypercube
from samples import PROBLEMS

EXAMPLES = HOME / "data" / "examples"
TWO_KERNELS = """
    import numpy as np
    from hedgenet.engines.graphs import components, group
    print(group(np.array([1, 0]), 2)[1], components(2, np.array([0]), np.array([1])))
"""


def python(source, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(source)], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_small_example_of_each_problem_compiles_nothing_and_gives_the_network_of_a_warm_cache(tmp_path):
    sites = {"root": "Zürich", "terminals": "Genève,Lugano,Sion,Basel"}
    examples = [("links.csv", sites | {"bound": 18, "gamma": 1}), ("links.csv", sites), ("lemma-2.json", {})]
    examples += [("bottleneck-example.json", {}), ("risk-control-example.json", {}), ("cases/capacity/03.json", {})]
    examples = [(str(EXAMPLES / name), fields) for name, fields in examples]
    source = f"""
        import hedgenet
        results = [hedgenet.solve(hedgenet.read(file, **fields)) for file, fields in {examples!a}]
        assert all(hedgenet.check(result.problem, result) for result in results)
        print(ascii([result.edges for result in results]))
    """
    cold = python(source, tmp_path)
    assert not list(tmp_path.rglob("*.nbi"))
    assert cold.stdout.strip() == ascii([hedgenet.solve(hedgenet.read(f, **fields)).edges for f, fields in examples])


def test_interpreted_kernels_leave_the_users_random_numbers_alone():
    np.random.seed(5)
    expected = np.random.random()
    np.random.seed(5)
    hedgenet.solve(PROBLEMS["steiner"])
    assert np.random.random() == expected


@pytest.mark.parametrize("method", ["auto", "reduce_and_branch"])
def test_the_same_input_gives_the_same_network(method):
    trees = set()
    for earlier_draws in range(4):
        _kernels.seed(earlier_draws)
        trees.add(tuple(hedgenet.solve(hypercube(4), method).edges))
    assert len(trees) == 1


@pytest.mark.parametrize("kind", PROBLEMS)
def test_no_method_depends_on_what_was_drawn_before(kind):
    for method in ["auto", *exhaustive.exact_methods(PROBLEMS[kind])]:
        answers = []
        for earlier_draws in range(2):
            _kernels.seed(earlier_draws)
            np.random.seed(earlier_draws)
            result = hedgenet.solve(PROBLEMS[kind], method)
            answers.append((result.edges, result.details.get("nodes")))
        assert answers[0] == answers[1]


def test_slow_compiling_is_announced_once_and_loading_is_not(tmp_path):
    source = "    from hedgenet.engines import _kernels; _kernels.QUIET_SECONDS = 0" + TWO_KERNELS
    assert python(source, tmp_path).stderr.count("compiling kernels") == 1
    assert python(source, tmp_path).stderr == ""


@pytest.mark.parametrize(
    "fault",
    [
        "caching.CacheImpl._locator_classes = []",  # what numba makes of folders that are all read-only
        "caching.IndexDataCacheFile._open_for_write = lambda *_: open('/dev/full/no-room', 'wb')",
    ],
)
def test_kernels_that_cannot_be_saved_work_and_say_so_once(fault, tmp_path):
    done = python(f"    from numba.core import caching; {fault}" + TWO_KERNELS, tmp_path)
    assert done.stdout == "[1 0] [1 1]\n"
    assert done.stderr.count("cannot be saved") == 1

import pytest

import hedgenet
from hedgenet.risk import levels_of_caution, simulate
from samples import PROBLEMS


@pytest.mark.parametrize("kind", PROBLEMS)
def test_caution_never_improves_the_objective(kind):
    problem = PROBLEMS[kind]
    results = [hedgenet.solve(variant) for variant in levels_of_caution(problem)[1].values()]
    objectives = [round(result.objective, 6) for result in results if result.objective is not None]
    assert len(set(objectives)) > 1
    assert objectives == sorted(objectives, reverse=problem.maximise)


@pytest.mark.parametrize(
    ("kind", "most"), [("bottleneck", 0.07), ("fuzzy_bottleneck", 0.5), ("capacity", 0.02), ("steiner", 0.02)]
)
def test_a_safe_design_rarely_misses(kind, most):
    assert simulate(PROBLEMS[kind], hedgenet.solve(PROBLEMS[kind])).miss_rate < most


def test_simulated_scenarios_average_to_the_expected_cost():
    result = hedgenet.solve(PROBLEMS["survivable"])
    assert simulate(PROBLEMS["survivable"], result).values.mean() == pytest.approx(result.objective, rel=0.02)

from collections import Counter

import pytest

from hedgenet.experiments.recipes import fingerprint
from hedgenet.survivable.generate import generate


@pytest.mark.parametrize(("nodes", "active"), [(20, 2), (50, 6), (75, 9)])
def test_with_a_share_per_type_a_scenario_serves_three_tenths_of_two_fifths_of_each(nodes, active):
    for scenario in generate(nodes, 3, share_per_type=True).scenarios:
        assert Counter(scenario.requirements.values()) == {1: active, 2: active + 1}  # the root needs two paths


def test_the_default_recipe_draws_the_instance_that_released_records_name():
    assert fingerprint(generate(20, 5, seed=1)) == "3bb36d4720f613cd"

import matplotlib.pyplot as plt

import hedgenet
from hedgenet._notebooks.two_stages import draw_stages


def test_one_legend_explains_what_any_of_the_scenarios_shows():
    scenarios = [hedgenet.Scenario(0.9, [3, 3], {"a": 1, "b": 1}), hedgenet.Scenario(0.1, [3, 3], {"a": 1, "c": 1})]
    problem = hedgenet.SurvivableProblem(edges=["ab", "bc"], cost=[2, 2], scenarios=scenarios)
    axes = draw_stages(problem, hedgenet.solve(problem), [0, 1])
    assert [ax.get_title() for ax in axes] == ["first stage", "scenario 1", "scenario 2"]
    assert not any(ax.get_legend() for ax in axes)
    (legend,) = axes[0].figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["candidate", "first stage", "one path", "bought later"]
    plt.close("all")

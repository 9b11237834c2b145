import pandas as pd
import pytest
from matplotlib.figure import Figure

import hedgenet
from hedgenet._released import verdicts
from hedgenet.experiments import Lab
from hedgenet.report._saving.page import write_report
from hedgenet.report.comparisons import median_time, shifted_mean, solved_count
from hedgenet.report.networks import draw
from hedgenet.report.style import save_figure

NAMES = ["=1+1", "<b>x</b>", r"$\nosuch$", "a|b_c & 5%"]


def test_names_stay_text_in_every_table_and_the_report(tmp_path):
    lab = Lab("names", "smoke", tmp_path)
    lab.table("table-1.1", pd.DataFrame({"node": NAMES, "value": -1.5}), NAMES[1])
    csv, markdown, latex = ((lab.folder / f"table-1.1.{kind}").read_text() for kind in ("csv", "md", "tex"))
    assert "\n'=1+1,-1.5" in csv
    assert r"\<b\>x\</b\>" in markdown
    assert r"\$\textbackslash{}nosuch\$" in latex
    assert r"a\textbar{}b\_c \& 5\%" in latex
    assert "<b>x" not in write_report(lab.folder.parent, "smoke").read_text(encoding="utf-8")


def test_names_stay_text_in_plots_and_in_jupyter(tmp_path):
    problem = hedgenet.SteinerProblem(
        edges=[(NAMES[0], v) for v in NAMES[1:]], root=NAMES[0], terminals=NAMES, weight=1
    )
    result, figure = hedgenet.solve(problem), Figure()
    ax = draw(problem, result, figure.subplots())
    assert save_figure(figure, tmp_path / "tree.png").startswith(b"\x89PNG")
    assert [text.get_text() for text in ax.texts] == NAMES
    assert "&lt;b&gt;" in result._repr_html_()


def test_unfinished_and_failed_runs_show_in_a_summary():
    runs = pd.DataFrame({"seconds": [1, 9, 2], "finished": [True, False, False], "time_limit": 9})
    runs = runs.assign(status=["optimal", "feasible", "crashed"], failed=[False, False, True])
    assert (median_time(runs), solved_count(runs)) == (">9", "1/3, 1 crashed")
    assert shifted_mean([0, 3]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (verdicts.ratio("", [4, 5, 6, 5], [1] * 4, low=2), verdicts.REPRODUCED),
        (verdicts.ratio("", [4, 5, 6, 5], [1] * 4, high=2), verdicts.DIFFERS),
        (verdicts.time_ratio("", [60] * 5, [60, 60, 60, 60, 50], low=2), verdicts.UNTESTABLE),
        (verdicts.average("", [1, 3, 1, 3], low=2), verdicts.UNTESTABLE),
        (verdicts.average("", [5, 5], low=2), verdicts.UNTESTABLE),
        (verdicts.share("", [True] * 3 + [False], low=0.5), verdicts.UNTESTABLE),
        (verdicts.share("", [True] * 30 + [False] * 10, low=0.5), verdicts.REPRODUCED),
        (verdicts.always("", [True, False]), verdicts.DIFFERS),
        (verdicts.always("", []), verdicts.UNTESTABLE),
        (verdicts.sometimes("", [False]), verdicts.UNTESTABLE),
    ],
)
def test_a_claim_gets_the_verdict_that_its_observations_support(finding, verdict):
    assert finding.verdict == verdict

"""Figures and tables as they go into a paper."""

import re
import shutil
import subprocess
from pathlib import Path

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.figure import Figure

from hedgenet.report._saving.csv_tables import read_frame
from hedgenet.report._saving.tables import write_table
from hedgenet.report.style import save_figure

REFERENCE = Path(__file__).parents[2] / "figures" / "reference"
AWKWARD = [
    r"\input{nosuch} \end{table} \\ \par ^^5crelax",
    "[1cm] & 5% $x$ #1 {a_b ~ | <c>",
    "* --only ''a'' !` \"b\" ,,",
    "two\n\nparagraphs\r\t\0\x7f",
    "† ć ü è ß ł ą Ж 北京 🙂 αβγδεζηθικλμνξοπρςστυφχψω ΑΓΔΘΣΩ ∞ ≤ ≥ ± × − – — ℓ x₀² °",
    "./run_all.sh 06_steiner_performance --only table-7.8 --profile reference",
    "W" * 150,
    "9" * 150,
    "long_name_" * 15,
]
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


@pytest.fixture
def latex(tmp_path):
    def written(frame, caption="A caption.", name="table-1.1"):
        write_table(tmp_path / "study" / name, frame, caption)
        return (tmp_path / "study" / f"{name}.tex").read_text(encoding="ascii")

    return written


def wide(rows):
    frame = pd.DataFrame({f"c{j}": [10**6 + 100 * i + j for i in range(rows)] for j in range(30)})
    return frame.set_axis(pd.Index([f"key{i}x" for i in range(rows)], name="graph"))


def typeset(folder, files, options="a4paper"):
    """The log's complaints about a document with these tables."""
    inputs = "".join(f"Some text.\n\n\\input{{{file}}}\n" for file in files)
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{array,booktabs,longtable}}"
    (folder / "paper.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    for _ in range(2):  # labels and the widths of long tables are known in the second pass
        done = subprocess.run(["pdflatex", "-interaction=batchmode", "paper"], cwd=folder, capture_output=True)
    log = (folder / "paper.log").read_text(errors="replace")
    complaints = re.findall(r"^(?:!|Overfull|Missing character|.*Float too large|.*multiply defined).*", log, re.M)
    assert complaints or done.returncode == 0
    return complaints


def test_a_pdf_has_truetype_fonts_and_the_same_bytes_each_time(tmp_path):
    def saved():
        figure = Figure()
        figure.subplots().set_title(r"Cost at $\Gamma \leq \sqrt{\ell}$")
        return save_figure(figure, tmp_path / "figure.pdf")

    with mpl.rc_context({"pdf.fonttype": 3}):
        content = saved()
        assert content == saved()
        assert mpl.rcParams["pdf.fonttype"] == 3
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


def test_a_small_table_is_a_labelled_float_with_text_left_and_numbers_right(latex):
    text = latex(pd.DataFrame({"method": ["flow", "cut"], "gap": [-1.5, 2], "seconds": [">60", "not run"]}))
    assert text.startswith("% Needs \\usepackage{array,booktabs}\n\\begin{table*}")
    assert r"\label{tab:study:table-1.1}" in text
    assert "{@{}lrr@{}}\n\\toprule" in text
    assert "flow & $-$1.5 &" in text


def test_any_name_gives_a_label_of_its_own(latex):
    labels = {re.search(r"\\label\{(.*)\}", latex(wide(1), name=name))[1] for name in ["a b", "a%b", "a}b", "a-b"]}
    assert len(labels) == 4
    assert all(re.fullmatch(r"[\w:+-]+", label) for label in labels)


@pytest.mark.parametrize("join", [" ".join, tuple])
def test_neighbouring_columns_share_a_head(latex, join):
    titles = [(measure, method) for measure in ["seconds", "solved"] for method in ["flow", "cut"]]
    text = latex(pd.DataFrame({join(title): [1] for title in titles}, index=pd.Index([20], name="nodes")))
    assert r" & \multicolumn{2}{c}{seconds} & \multicolumn{2}{c@{}}{solved} \\" in text
    assert r"nodes & flow & cut & flow & cut \\" in text


def test_prose_and_long_names_wrap(latex):
    text = latex(pd.DataFrame({"remark": ["some words " * 30], "command": ["run --only long_name_of_a_table"]}))
    assert r">{\raggedright\arraybackslash}p{" in text
    assert r"-{}-only long\_\allowbreak{}name" in text


def test_a_long_table_repeats_its_header(latex):
    text = latex(pd.DataFrame({"seed": range(100)}))
    assert "longtable" in text.splitlines()[0]
    assert "seed" in text.split(r"\endfirsthead")[1].split(r"\endhead")[0]


@pytest.mark.parametrize("rows", [3, 80])
@pytest.mark.parametrize("has_index", [True, False])
def test_a_wide_table_is_split_with_its_keys_and_loses_no_cell(latex, rows, has_index):
    text = latex(wide(rows) if has_index else wide(rows).reset_index())
    parts = len(re.findall(r"\\begin\{(tabular|longtable)\}", text))
    assert parts > 1
    assert text.count("key2x") == parts
    assert text.count(r"\label") == 1
    assert sorted(map(int, re.findall(r"\d{7}", text))) == sorted(wide(rows).to_numpy().flat)


def test_rows_that_no_key_tells_apart_are_numbered(latex):
    text = latex(pd.concat([wide(1)] * 2, ignore_index=True))
    assert text.count("\nrow & ") == text.count("\n2 & ") == text.count(r"\toprule") > 1


@needs_pdflatex
def test_the_committed_tables_fit_the_page(tmp_path):
    files = [shutil.copy(file, tmp_path / f"{i}.tex").name for i, file in enumerate(REFERENCE.glob("*/*.tex"))]
    assert files
    assert typeset(tmp_path, files) == []


@needs_pdflatex
def test_awkward_text_and_shapes_fit_the_page(tmp_path, latex):
    frames = [
        pd.DataFrame({"text": AWKWARD}),
        pd.DataFrame({"text": AWKWARD * 9}, index=AWKWARD * 9),
        pd.DataFrame([AWKWARD], columns=AWKWARD),
        pd.DataFrame(1, index=[0], columns=pd.MultiIndex.from_product([AWKWARD, ["[a]", "*"]])),
        pd.DataFrame(),
        pd.DataFrame(columns=["a", "b"]),
        pd.DataFrame({"": [None]}),
        wide(80),
        read_frame(REFERENCE / "06_steiner_performance" / "table-7.8.csv"),
        read_frame(REFERENCE / "13_verdicts" / "table-exhibits.csv"),
    ]
    for i, frame in enumerate(frames):
        latex(frame, " ".join(AWKWARD), name=str(i))
    assert typeset(tmp_path, [f"study/{i}" for i in range(len(frames))]) == []


@needs_pdflatex
def test_a_table_of_one_page_fits_a_paper_in_two_columns(tmp_path, latex):
    latex(wide(3))
    assert typeset(tmp_path, ["study/table-1.1.tex"], "a4paper,twocolumn") == []

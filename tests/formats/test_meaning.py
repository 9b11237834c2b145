"""A file gives the result that its author meant, or a message that names the cause and the setting."""

import json
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

import hedgenet
from hedgenet.cli import main

FOLDERS = [Path(__file__).parents[1] / "data" / name for name in ("files", "exports")]
CASES = [case | {"folder": folder} for folder in FOLDERS for case in json.loads((folder / "cases.json").read_bytes())]
PATH = "From,To,Cost\nAa,Bb,10\nBb,Cc,20\nCc,Dd,30\nAa,Dd,70\n"
EDGES = (("Aa", "Bb"), ("Bb", "Cc"), ("Cc", "Dd"), ("Aa", "Dd"))


@pytest.fixture
def read(tmp_path):
    def read(content, name="links.csv", **fields):
        (tmp_path / name).write_text(content, encoding="utf-8")
        is_steiner = not fields.keys() & {"source", "scenarios", "cost_goal", "alpha"}
        return hedgenet.read(tmp_path / name, **({"root": "Aa", "terminals": "all"} if is_steiner else {}) | fields)

    return read


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_an_untidy_file_gives_its_optimum_or_is_refused_with_a_cure(case):
    folder = case["folder"]
    keys = {name: folder / value[1:] if value.startswith("@") else value for name, value in case["keys"].items()}
    if "refusal" in case:
        with pytest.raises(hedgenet.InputError, match=case["refusal"]):
            hedgenet.read(folder / case["file"], **keys)
    if "optimum" in case:
        result = hedgenet.solve(hedgenet.read(folder / case["file"], **keys, **case.get("cure", {})))
        assert (result.status, result.objective) == ("optimal", pytest.approx(case["optimum"]))


@pytest.mark.parametrize(
    ("header", "row", "fields", "expected"),
    [
        ("Delay,Deviation (%)", "20,10", {}, {"deviation": 2}),
        ("Delay,Deviation (% of delay)", "20,10", {}, {"deviation": 2}),
        ("Delay,Other", "20,x", {"deviation": "15%"}, {"deviation": 3}),
        ("Delay,Other", "20,x", {"deviation": "15%*delay"}, {"deviation": 3}),
        ("Delay,Jitter", "20,25 %", {"deviation": "Jitter"}, {"deviation": 5}),
        ("delay_ms,Deviation in s", "20,0.004", {}, {"delay": 20, "deviation": 4}),
        ("Delay [min],Deviation", "20,90 s", {"bound": "0.5h"}, {"deviation": 1.5, "bound": 30}),
        ("Delay (ms),Deviation (max)", "0.02 s,3", {}, {"delay": 20, "deviation": 3}),
        ("Delay (ms),Delay (s)", "20,7", {"delay": "Delay (s)"}, {"delay": 7}),
        ("Delay,Deviation", "20,2", {"bound": 30, "quantile": "97.5%"}, {"quantile": 1.959964}),
        ("Delay,Deviation", "20,2", {"bound": 30, "quantile": "0.95"}, {"quantile": 0.95}),
        ("Delay (d),Deviation (Stunden)", "2,12", {}, {"deviation": 0.5}),
        ("Delay,Deviation", "20,±10%", {}, {"deviation": 2}),
        ("Price,Note", '"R$ 1,200",x', {"weight": "Price"}, {"weight": 1200}),
        ("Price,Note", "1.2k,x", {"weight": "Price"}, {"weight": 1200}),
        ("Price,Note", "CHF 1'250.50,x", {"weight": "Price"}, {"weight": 1250.5}),
        ("Price (k€),Note", "€2500,x", {"weight": "Price"}, {"weight": 2.5}),
        ("Price,Note", '"$1,200",x', {"weight": "Price"}, {"weight": 1200}),
        ("Length,Id", "3.5,7", {"bound": 2, "weight": "Length", "ignore": "Cost"}, {"delay": 1}),
    ],
)
def test_units_and_percentages_are_understood(read, header, row, fields, expected):
    problem = read(f"From,To,Cost,{header}\nAa,Bb,1,{row}\n", **fields)
    for name, value in expected.items():
        assert getattr(problem, name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("header", "rows", "fields", "cause"),
    [
        ("Delay (ms),Deviation (km)", ["1,1", "1,1"], {}, "units disagree"),
        ("Delay,Deviation", ["9,20%", "9,3"], {}, "row 3, deviation: '3' has no unit"),
        ("Delay,Deviation", ["20%,1", "30%,1"], {}, "the delay is in %"),
        ("Delay,Note", ["9 ms,x", "1 s,x"], {"bound": 13}, "several units.*13ms"),
        ("Delay (ms),Note", ["9,x", "1,x"], {"bound": "3km"}, "bound: its unit is km"),
        ("Note,Other", ["x,x", "x,x"], {"bound": "3ms"}, "the delay is not given"),
        ("Delay,Note", ["9,x", "1,x"], {"bound": "80%"}, "bound: .*plain number"),
        ("Price,Note", ["€9,x", "$1,x"], {"weight": "Price"}, "row ., price: .* is in ., but the column's unit"),
        ("Price,Note", ["€1.200,x", "€2.500,x"], {"weight": "Price"}, "set decimal"),
        ("Price,Note", ["1.200,x", "950,x"], {"weight": "Price"}, "set decimal"),
        ("Delay,Note", ["9,x", "#DIV/0!,x"], {}, "row 3, delay: .*error value #DIV/0!"),
        ("Delay (2024),Delay (2030)", ["1,2", "1,2"], {}, r'choose one, as in delay="Delay \(2024\)"'),
        ("Delay,Jitter", ["1,2", "1,2"], {"bound": 9, "gamma": 1}, 'set deviation="Jitter", or deviation=0'),
        ("Minutes,Note", ["1,x", "2,x"], {"bound": 9}, 'count hops; set delay="Minutes", or delay=1'),
    ],
)
def test_a_doubtful_number_is_refused_with_its_cure(read, header, rows, fields, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        read(f"From,To,Cost,{header}\nAa,Bb,1,{rows[0]}\nBb,Cc,2,{rows[1]}\n", **fields)


def test_capacities_and_reliabilities_take_their_units(read):
    links = "u,v,Cost,Mean (Gbit/s),Deviation (Mbps)\nAa,Bb,1,10,500\n"
    problem = read(links, source="Aa", sink="Bb", demand="2500 Mbit/s", epsilon="5%")
    assert (problem.deviation[0], problem.demand, problem.epsilon) == (0.5, 2.5, 0.05)
    goals = {"cost_goal": "1,9", "robustness_goal": "0,1", "reliability_goal": "90%,99%"}
    problem = read("u,v,mean,variance,Reliability (%)\nAa,Bb,1,1,99.5\n", **goals)
    assert (problem.reliability[0], problem.reliability_goal) == (0.995, (0.9, 0.99))


@pytest.mark.parametrize(
    ("cells", "factors"),
    [
        ("+20% -10%", [1.2, 0.9]),
        ("120% 160%", [1.2, 1.6]),
        ("0% +50%", [1, 1.5]),
        ("20% 60%", None),
        ("+20% 60%", None),
    ],
)
def test_a_factor_in_percent_is_a_rise_or_a_share_or_in_doubt(read, tmp_path, cells, factors):
    (tmp_path / "later.csv").write_text(
        "probability,factor,Aa\n" + "".join(f"50%,{cell},1\n" for cell in cells.split())
    )
    if factors is None:
        with pytest.raises(hedgenet.InputError, match=r"0% in column 2 could be a rise or a share"):
            read(PATH, scenarios=tmp_path / "later.csv")
    else:
        scenarios = read(PATH, scenarios=tmp_path / "later.csv").scenarios
        assert [scenario.costs[0] / 10 for scenario in scenarios] == pytest.approx(factors)


def test_only_the_columns_in_use_decide_the_decimal_mark(read):
    assert read("u;v;Section;Cost\nAa;Bb;2.1;1,5\nBb;Cc;2.2;1.700\n").weight.tolist() == [1.5, 1700]
    assert read("u;v;Width;Cost\nAa;Bb;2,5;1.700\n").weight.tolist() == [1700]


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        (PATH + ",,130\n", "row 6, a total"),
        (PATH + "Insgesamt,alle,130\n", "row 6, a total"),
        (PATH.replace("Cc,Dd", "Subtotal,,30\nCc,Dd") + "Grand total:,,130\n", "row 4, a total; row 7, a total"),
        (PATH + "\nPrices of 2024, without tax, from the survey, page 7\n", "row 7, a remark"),
        (PATH + "* estimated\nSource: survey, 2024\n", "row 6, a remark; row 7, a remark"),
        (PATH.replace("Cc,Dd", "Southern region\nCc,Dd"), "row 4, a remark"),
        (PATH.replace("Cc,Dd", "From,To,Cost\nCc,Dd"), "row 4, the header again"),
        (PATH.replace("Cc,Dd", "# Aa,Ee,1, closed, for now\nCc,Dd"), "row 4, commented out"),
        (PATH.replace("Cost\n", "Cost\n,,€\n"), "row 2, the units"),
    ],
)
def test_rows_that_are_no_links_are_left_out_and_named(read, content, left_out):
    with pytest.warns(hedgenet.InputWarning, match=f"left out {left_out}"):
        problem = read(content)
    assert (problem.edges, problem.summary()["left out"]) == (EDGES, left_out)


def test_nodes_may_be_called_like_such_rows(read):
    assert read(PATH + "Total,Aa,5\n", terminals="Total").edges[-1] == ("Total", "Aa")
    assert read("u,v,cost\n#1,#2,1\nAa,#1,2\n#2,Aa,3\n").nodes == ("#1", "#2", "Aa")
    assert read("id,u,v,cost\n#1,Aa,Bb,1\n#2,Bb,Cc,2\n").nodes == ("Aa", "Bb", "Cc")
    with pytest.raises(hedgenet.InputError, match=r"row 6 may hold a total.*skip=6.*rows=all"):
        read(PATH + "Total,Aa,5\n")
    assert len(read(PATH + "Total,Aa,5\n", rows="all").edges) == 5
    assert read(PATH + "Total,Aa,5\n", skip="6").edges == EDGES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PATH + "Dd\n", "row 6: a node's name is missing.*skip=6"),
        (PATH + "//Aa,Cc,1\n", "row 6 has the node '//Aa'; is it a comment.*skip=6"),
        (PATH + "#REF!,Aa,4\n", "row 6: the node is the error value #REF!"),
        ("Here,There,Cost\nA,B,4\nB,Aa,2\n", "no header row.*u=... and v=..."),
        ("Here,There\nA,B\nB,Aa\n", "no header row"),
        ("u,v,cost\nAa,5,1\n5.0,Bb,1\n", "is '5.0' the same node as '5'"),
        ("u,v,cost\nAa,New York,1\nNew  York,Bb,1\n", "the same node"),
    ],
)
def test_a_doubtful_row_is_refused(read, content, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("row", "remark"),
    [("Dd,N/A,1", "N/A is read as the name of a node.*skip=6"), ("07,7,1", "07 and 7 are read as two")],
)
def test_a_name_that_may_be_a_slip_is_kept_and_pointed_out(read, row, remark):
    with pytest.warns(hedgenet.InputWarning, match=remark):
        assert len(read(f"{PATH}{row}\n").edges) == 5


def test_lines_behind_a_percent_sign_may_precede_a_list_without_a_header(read):
    assert read("% sym weighted\n% 1 2\nAa Bb 3\n", "links.txt").edges == (("Aa", "Bb"),)


def test_the_named_nodes_tell_two_pairs_of_ends_apart(read):
    assert read("Start,End,From,To,Cost\n2024,2025,Aa,Bb,1\n").edges == (("Aa", "Bb"),)
    assert read("u,v,cost\nu,v,1\nv,Aa,1\n").edges == (("u", "v"), ("v", "Aa"))
    assert read("Aa,Bb,1,7\n", columns="u,v,delay,cost").weight.tolist() == [7]


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["u", "v", "Cost", "Delay", "Deviation"], ["a", "b", 1200, 0.02, 4], ["b", "c", 900, 0.01, 2]):
        book.active.append(row)
    for column, number_format in {"C": "[$€-407]#,##0", "D": '0.00" s"', "E": r"0\ \m\s"}.items():
        for cell in book.active[column][1:]:
            cell.number_format = number_format
    book.save(tmp_path / "links.xlsx")
    problem = hedgenet.read(tmp_path / "links.xlsx", root="a", terminals="all")
    assert (problem.deviation.tolist(), problem.summary()["weight"]) == ([0.004, 0.002], "'Cost', in €")
    for cell in book.active[3]:
        cell.font = Font(strike=True)
    book.save(tmp_path / "links.xlsx")
    with pytest.raises(hedgenet.InputError, match="row 3 is struck through; set skip=3"):
        hedgenet.read(tmp_path / "links.xlsx", root="a", terminals="all")


def test_the_command_line_and_the_problem_say_what_was_understood(tmp_path, capsys):
    path = tmp_path / "links.csv"
    path.write_text("From,To,Cost,Delay (ms),Deviation (s),Owner\na,b,1,9,0.002,x\na,b,5,2,0,y\n#b,c,1,1,0,z\n")
    assert main(["solve", str(path), "--set", "root=a", "terminals=b", "bound=5", "gamma=1", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["edges"] == [["a", "b", 1]]
    description, risk = printed.err.strip().split("\n\n")
    assert risk.startswith("risk        the whole design fails in 0% of")
    assert description.splitlines() == [
        "problem     steiner, 2 nodes, 2 links, 1 of them parallel to another",
        "root        a",
        "terminals   b",
        "ends        'From' and 'To'",
        "weight      'Cost'",
        "delay       'Delay (ms)', in ms",
        "deviation   'Deviation (s)', converted from s to ms",
        "not used    'Owner'",
        "left out    row 4, commented out",
    ]
    problem = hedgenet.read(path, root="a", terminals="b")
    assert problem.describe() == description
    assert "converted from s to ms" in problem._repr_html_()


def test_a_program_may_ask_for_no_terminals_but_typed_text_may_not():
    keys = {"problem": "steiner", "root": "Berlin", "weight": "length"}
    assert hedgenet.read("nobel-germany", terminals=[], **keys).terminals == ()
    for typed in ("", " ", ",", "[]"):
        with pytest.raises(hedgenet.InputError, match="terminals is empty"):
            hedgenet.read("nobel-germany", terminals=typed, **keys)


@pytest.mark.parametrize("spelling", ["Dd.", "Ｄｄ"])
def test_names_that_differ_by_a_stray_mark_or_their_width_get_a_warning(read, spelling):
    with pytest.warns(hedgenet.InputWarning, match=f"{spelling} and Dd are read as two nodes"):
        assert len(read(PATH.replace("Aa,Dd", f"Aa,{spelling}")).nodes) == 5


def test_the_summary_names_the_nodes_that_matter_and_the_unit_of_a_computed_length(read):
    backbone = hedgenet.read("germany50", root="berlin", terminals="all", weight="length").summary()
    assert (backbone["root"], backbone["terminals"][-13:]) == ("Berlin", ", and 43 more")
    points = {"Aa": (0, 0), "Bb": (3, 4), "Cc": (3, 0), "Dd": (0, 1)}
    flow = read(PATH, source="aa", sink="Dd", demand=1, omega=1, mean="length", deviation=0, positions=points).summary()
    assert (flow["source"], flow["sink"]) == ("Aa", "Dd")
    assert flow["length"] == "computed as a straight line, in the unit of the coordinates"


def test_a_length_from_degrees_is_in_km(read, save):
    places = save("places.csv", "name,lon,lat\nAa,0,0\nBb,0,1\nCc,1,1\nDd,1,0\n")
    problem = read(PATH, positions=places, delay="length", bound="250000 m")
    assert (problem.summary()["length"], problem.bound) == ("computed on the great circle, in km", 250)


@pytest.mark.parametrize(
    ("title", "weights", "fields", "expected"),
    [
        ("Weight", (1, 1), {}, [5, 7]),
        ("weight", ("1.0", "1.0"), {}, [5, 7]),
        ("Weight", (1, 1), {"weight": "Weight"}, [1, 1]),
        ("weight", (3, 4), {}, [3, 4]),
        ("Weight", (3, 4), {"delay": "Cost"}, [3, 4]),
        ("Weight", (3, 4), {"ignore": "Cost"}, [3, 4]),
        ("Weight", (1, 2), {}, None),
        ("Weight (kg)", (3, 4), {}, None),
    ],
)
def test_a_weight_beside_a_cost(read, title, weights, fields, expected):
    content = f"u,v,{title},Cost\nAa,Bb,{weights[0]},5\nBb,Cc,{weights[1]},7\n"
    if expected:
        assert read(content, **fields).weight.tolist() == expected
    else:
        with pytest.raises(hedgenet.InputError, match=r'two columns .* weight="Cost"'):
            read(content, **fields)


def test_a_unit_may_stand_in_the_title_and_in_a_row_of_units_if_they_agree(read):
    assert read("u,v,cost,delay_ms\n,,€,[msec]\nAa,Bb,1,9\n", bound="1s").bound == 1000
    with pytest.raises(hedgenet.InputError, match="units disagree"):
        read("u,v,cost,Delay (ms)\n,,€,s\nAa,Bb,1,9\n")

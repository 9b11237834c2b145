import random
from contextlib import suppress

import networkx as nx
import pytest

import hedgenet
from hedgenet.formats import to_document
from samples import PROBLEMS

SUFFIXES = [".json", ".csv", ".tsv", ".xlsx", ".graphml", ".gml"]
STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "three"
END
Section Graph
Nodes 3
Edges 2
E 1 2 5 # a remark
E 2 3 7
End
SECTION Terminals
Terminals 2
T 3
T 1
END
EOF
"""
STOCHASTIC = """SECTION Graph\nNodes 3\nEdges 2\nScenarios 2\nRoot 1\nE 1 2 5\nE 2 3 7\nEND
SECTION StochasticProbabilities\nSP 0.5 0.5\nEND
SECTION StochasticWeights\nSE 6 6\nSE 8 9\nEND
SECTION StochasticTerminals\nST 1 1 1\nST 2 1 0\nST 3 0 1\nEND\nEOF
"""
ZOO = """graph [ node [ id 0 label "A" Longitude 0 Latitude 0 ] node [ id 1 label "A" Longitude 1 Latitude 0 ]
node [ id 2 label "Zürich" ] edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_problem_round_trips(kind, suffix, tmp_path):
    hedgenet.write(PROBLEMS[kind], tmp_path / f"copy{suffix}")
    assert to_document(hedgenet.read(tmp_path / f"copy{suffix}")) == to_document(PROBLEMS[kind])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_names_round_trip(suffix, tmp_path):
    names = ["=1+1", "007", "NA", "Zürich, Nord", "'a", "#", "a", "A", '"<b>"', "-5"]
    problem = hedgenet.SteinerProblem(edges=list(nx.utils.pairwise(names)), root="=1+1", terminals=names, weight=1)
    hedgenet.write(problem, tmp_path / f"copy{suffix}")
    assert hedgenet.read(tmp_path / f"copy{suffix}").edges == problem.edges
    assert suffix != ".csv" or "\n=" not in (tmp_path / "copy.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_problem_comes_from_a_graph(kind):
    problem = PROBLEMS[kind]
    fields = {k: v for k, v in to_document(problem).items() if k not in ("format", "edges", "positions")}
    rebuilt = hedgenet.from_networkx(problem.to_networkx(), **fields)
    assert hedgenet.solve(rebuilt).objective == pytest.approx(hedgenet.solve(problem).objective)


def test_a_steiner_file_gives_its_root_weights_and_scenarios(read):
    assert (read("a.stp", STP).root, hedgenet.solve(read("a.gr", STP)).objective) == (3, 12)
    assert read("a.stp", STP.replace("T 3", "Root 2\nT 3")).root == 2
    assert hedgenet.solve(read("a.stp", STOCHASTIC)).objective == 5 + 9 / 2


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stp", STP[:-9], "truncated"),
        ("a.stp", STP.replace("Edges 2", "Edges 3"), "expected 3 lines"),
        ("a.stp", STP.replace("E 2 3 7", "E 2 4 7"), "line 9: unknown node"),
        ("a.stp", STP.replace("E 2 3 7", "E 2 3 -7"), "line 9: .*at least 0"),
        ("a.stp", STP.replace("E 2", "A 2"), "directed"),
        ("a.stp", STP.replace("T 1", "TP 1 4"), "prize-collecting"),
        ("a.stp", STP.replace("EOF", "SECTION MaximumDegrees\nEND\nEOF"), "does not solve"),
        ("a.stp", STP.replace("Nodes 3", "Nodes 1e12"), "at most"),
        ("a.json", '{"edges": [{"u": 1, "v": 2, "weight": 1', "line 1, column"),
        ("a.json", '{"format": 2, "edges": []}', "format 2"),
        ("a.json", '{"root": 1, "root": 2}', "given twice"),
        ("a.json", '{"root": 1, "terminals": [3], "edges": [{"u": 1, "v": 2, "weight": 1}]}', "unknown terminal 3"),
        ("a.json", '{"root": 1, "terminals": [], "edges": [{"u": 1, "v": 2, "weight": NaN}]}', "finite"),
        ("a.json", '{"root": 1, "edges": [{"u": 1, "v": 2, "weight": 1, "lag": 2}]}', "unknown edge field 'lag'"),
        ("a.json", '{"scenarios": "other.csv", "edges": [{"u": 1, "v": 2, "cost": 1}]}', "must hold its data"),
        ("a.json", "[" * 100_000, "nested"),
        ("a.gml", "graph [ " + "a [ " * 5000, "nested"),
        ("a.graphml", '<!DOCTYPE x [<!ENTITY a "b">]><graphml/>', "entities"),
        ("a.xlsx", "not a workbook", "not a readable xlsx"),
        ("a.docx", "text", "unknown file type"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(read, name, content, cause):
    with pytest.raises(hedgenet.InputError, match=f"{name}: .*{cause}"):
        read(name, content)


def test_a_zoo_file_may_repeat_labels_and_links_and_lack_coordinates(read):
    fields = {"root": "Zürich", "terminals": "all", "weight": "length"}
    with pytest.raises(hedgenet.InputError, match="Zürich has no coordinates"):
        read("zoo.gml", ZOO, **fields)
    problem = read("zoo.gml", ZOO, default_length=5, **fields)
    assert problem.nodes == ("A (0)", "A (1)", "Zürich")
    assert problem.weight == pytest.approx([111.19, 5], abs=0.01)
    both_ways = read("zoo.gml", ZOO, source="A (0)", sink="Zürich", demand=1, omega=1, cost=1, mean=2, deviation=0)
    assert (len(both_ways.edges), both_ways.parallel_links) == (6, 2)


def test_a_directed_graph_is_not_silently_undirected():
    with pytest.raises(hedgenet.InputError, match="directed=false"):
        hedgenet.from_networkx(nx.DiGraph([(1, 2)]), root=1, terminals=[2], weight=1)


def test_a_topohub_network_is_found_by_name_and_an_unknown_name_is_refused():
    problem = hedgenet.read("germany50", root="berlin", terminals="Kiel", weight="length")
    assert (len(problem.nodes), problem.root) == (50, "Berlin")
    with pytest.raises(hedgenet.InputError, match="no such file"):
        hedgenet.read("atlantis")


SPLINTERS = [*'",;:[]{}<>#=-.e0\n\t \0é', "null", "true", "1e999", "9" * 400, "[]", "{}", '"x"', "END", "-1", "0.5"]


def damaged(content, dice):
    for _ in range(dice.randint(1, 3)):
        start = dice.randrange(len(content) + 1)
        content = (
            content[:start]
            + dice.choice([b"", b"\xff", dice.choice(SPLINTERS).encode()])
            + content[start + dice.choice([0, 1, 1, 4, 60]) :]
        )
    return content


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".stp"])
def test_a_damaged_file_gives_a_problem_or_an_input_error(suffix, tmp_path):
    dice, path, originals, problems = random.Random(suffix), tmp_path / f"file{suffix}", [], 0
    for problem in PROBLEMS.values() if suffix != ".stp" else ():
        hedgenet.write(problem, path)
        originals.append(path.read_bytes())
    for _ in range(400):
        path.write_bytes(damaged(dice.choice(originals or [STP.encode(), STOCHASTIC.encode()]), dice))
        with suppress(hedgenet.InputError):
            problems += len(hedgenet.read(path).edges) > 0
    assert problems < 400


ODD_VALUES = [
    None,
    True,
    -1,
    1e308,
    10**400,
    "",
    "x",
    [],
    [[]],
    [None],
    ["a", "b"],
    {},
    {"a": {}},
    [{"a": 1}],
    [[1, 2]],
]


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_field_of_the_wrong_type_gives_a_problem_or_an_input_error(kind):
    refused = 0
    for value in ODD_VALUES:
        document = hedgenet.formats.to_document(PROBLEMS[kind])
        nested = [document["edges"][0], *document.get("scenarios", [])[:1]]
        for holder, name in [(part, key) for part in [document, *nested] for key in part]:
            original, holder[name] = holder[name], value
            try:
                hedgenet.formats.from_document(document)
            except hedgenet.InputError:
                refused += 1
            holder[name] = original
    assert refused > 50


def test_damaged_second_tables_give_a_problem_or_an_input_error(tmp_path):
    dice, links, table, refused = random.Random(0), tmp_path / "links.csv", tmp_path / "table.csv", 0
    links.write_text("from,to,cost,mean\na,b,2,10\nb,c,4,10\n")
    capacity = {"source": "a", "sink": "c", "demand": 1, "omega": 1}
    for content, fields in [
        (b"probability,factor,a,b-c\n0.5,1,1,7\n0.5,2,1,9\n", {"scenarios": table}),
        (b",b->c,a->b\nb->c,9,1\na->b,1,4\n", capacity | {"covariance": table}),
        (b"node,lon,lat\na,0,0\nb,0,1\nc,0,3\n", capacity | {"positions": table, "deviation": "length"}),
    ] * 200:
        table.write_bytes(damaged(content, dice))
        try:
            hedgenet.read(links, **fields)
        except hedgenet.InputError:
            refused += 1
    assert 0 < refused < 600

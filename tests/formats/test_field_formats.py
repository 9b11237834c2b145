"""The formats of benchmark libraries and of networkx, matrices, second files of terminals, and gzip."""

import gzip
import json
import random
from pathlib import Path

import networkx as nx
import pytest

import hedgenet
from hedgenet.formats import to_document
from hedgenet.formats._values import text

FILES = Path(__file__).parents[1] / "data" / "files"
ORLIB = "   2   3\n1000  31\n 120\n  311000   7\n 120   71000\n 597\n"
SSTP = """general\n# nr scenarios | root node\n2 1\nprobabilities\n0.5\t0.5
node\n1 0 0 1 1\n2 0 0 1 0\n3 0 0 0 1\nlink\n1 1 2 5.0 6.0 6.0\n2 2 3 7.0 8.0 9.0\n"""
SNDLIB = (FILES / "sndlib-native.txt").read_text()
TREE = {"root": "a", "terminals": "all"}


def test_an_or_library_matrix_has_its_root_last_and_counts_hops(read):
    assert hedgenet.solve(read("tc2.DAT", ORLIB)).objective == 38
    assert hedgenet.solve(read("tc2.txt", ORLIB, bound=1)).edges == [(1, 3), (2, 3)]


def test_a_vienna_file_is_a_stochastic_steiner_tree(read):
    assert hedgenet.solve(read("I0.sstp", SSTP)).objective == 5 + 9 / 2


def test_sndlib_offers_its_costs_and_a_bound_counts_hops(read):
    described = SNDLIB.replace("NODES (", "META (\n  origin = a survey (2004\n)\nNODES (")
    problem = read("net.txt", described, root="Harbour", terminals="all", weight="module_cost", bound=2)
    assert (problem.weight.tolist(), hedgenet.solve(problem).objective) == ([100] * 7, 400)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.dat", ORLIB[:-19], "9 numbers, and the file"),
        ("a.dat", ORLIB.replace("1000   7", "1000   8"), "not symmetric in row 2 and column 3"),
        ("a.sstp", SSTP[:-5], "line 12: LINK takes 6 numbers"),
        ("a.sstp", SSTP.replace("2 2 3", "2 2 4"), "line 12: unknown node"),
        ("a.txt", SNDLIB[:400], "truncated"),
        ("a.txt", SNDLIB.replace("( Airport Quarry", "( Airport Query"), "line 17: .*not in the section NODES"),
        ("a.stp", (FILES / "presolve.stp").read_text().replace("Fixed 0", "Fixed 12"), "fixed weight of 12"),
        ("a.edgelist", "a b {'weight': 1}\nb c {'weight': open('x')}\n", "line 2: expected two names"),
        ("a.json", '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "link number 1"),
        ("a.txt", "u v cost\na New York 1\n", "does a name hold a space"),
        ("a.csv", ",a,b,c\na,,1,0\nb,1,,2\nc,0,2,\n", "zero=none.*zero=link"),
        ("a.csv", ",a,b,c\na,,1,4\nb,1,,2\nc,5,2,\n", "a and c differs from that of c and a"),
        ("a.csv.gz", gzip.compress(b"u,v,cost\na,b,1\n")[:-9], "compressed file is damaged"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_faults_are_named(read, name, content, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        read(name, content)


@pytest.mark.parametrize(
    ("name", "content", "fields"),
    [
        ("a.txt", "a b 1\nb c 2.5\n", {}),
        ("a.txt", "# from to cost\na b 1\n\nb c 2.5 # a remark\n", {}),
        ("a.dat", "From   To   Cost (€)\n----   --   ----\na      b    1\nb      c    2.5\n", {}),
        ("a.csv", "a,b,1\nb,c,2.5\n", {}),
        ("a.edgelist", "a b\nb c\n", {"weight": [1, 2.5]}),
        ("a.edgelist", "a b {'weight': 1}\nb c {'weight': np.float64(2.5)}\n", {}),
        ("a.csv", "km;a;b;c\na;0;1;-\nb;1;0;2,5\nc;-;2,5;0\n", {}),
        ("a.csv", ",a,b,c\na,,1\nb,,,2.5\nc\n", {}),
        ("a.csv", ",a,b,c\na,0,1,0\nb,1,0,2.5\nc,0,2.5,0\n", {"zero": "none"}),
        ("a.txt", "a b c\na 0 1 inf\nb 1 0 2.5\nc inf 2.5 0\n", {}),
        ("a.CSV.gz", gzip.compress(b"u,v,cost\na,b,1\nb,c,2.5\n"), {}),
    ],
    ids=lambda value: str(value)[:12],
)
def test_every_form_of_one_network_gives_the_same_edges_and_weights(read, name, content, fields):
    problem = read(name, content, **TREE, **fields)
    assert (problem.edges, problem.weight.tolist()) == ((("a", "b"), ("b", "c")), [1, 2.5])


def test_names_with_spaces_stand_in_quotes_or_in_wide_columns(read):
    for content in ('u v cost\na "New York" 1\n', "u  v         cost\na  New York  1\n"):
        assert read("a.txt", content, **TREE).nodes == ("a", "New York")


@pytest.mark.parametrize("links", ["links", "edges"])
def test_node_link_json_keeps_directions_keys_tuples_and_order(read, links):
    graph = nx.MultiDiGraph()
    graph.add_edges_from([((0, 0), "t", "x", {"cost": 3}), ((0, 0), "t", "y", {"cost": 1})], mean=5, deviation=0)
    data = nx.node_link_data(graph, edges=links)
    data[links].reverse()
    problem = read("a.json", json.dumps(data), source="(0, 0)", sink="t", demand=1, omega=1)
    assert problem.edges == (((0, 0), "t", "y"), ((0, 0), "t", "x"))


@pytest.mark.parametrize("content", ["b\nc\n", "b, c", "Site\nB\nc\n", "# ours\nb\n\nc", "Name;Staff\nb;12\nc;3\n"])
def test_terminals_come_from_a_second_file(read, tmp_path, content):
    (tmp_path / "sites.txt").write_text(content)
    links = "u,v,cost\na,b,1\nb,c,1\nc,d,1\n"
    assert read("a.csv", links, root="a", terminals=str(tmp_path / "sites.txt")).terminals == ("b", "c")


@pytest.mark.parametrize(
    ("content", "cause"),
    [("e\nb\n", "unknown terminal 'e'"), ("Site\n", "empty"), ("Site,Serve\nb,yes\nc,no\n", "cannot")],
)
def test_a_doubtful_file_of_terminals_is_refused(read, tmp_path, content, cause):
    (tmp_path / "sites.txt").write_text(content)
    with pytest.raises(hedgenet.InputError, match=cause):
        read("a.csv", "u,v,cost\na,b,1\nb,c,1\n", root="a", terminals=tmp_path / "sites.txt")


def test_a_file_cannot_name_another_file_of_terminals(read, tmp_path):
    (tmp_path / "sites.txt").write_text("b\n")
    document = {"root": "a", "terminals": str(tmp_path / "sites.txt"), "edges": [{"u": "a", "v": "b", "weight": 1}]}
    with pytest.raises(hedgenet.InputError, match="unknown terminal"):
        read("a.json", json.dumps(document))


@pytest.mark.parametrize("name", ["exponent.gml", "default-for-all.graphml", "footnote.xlsx", "node-link.json"])
def test_any_format_may_be_compressed(read, name):
    fields = {"root": "Orchard", "terminals": "all"}
    packed = read(f"{name}.gz", gzip.compress((FILES / name).read_bytes()), **fields)
    assert to_document(packed) == to_document(hedgenet.read(FILES / name, **fields))


def test_the_size_limit_counts_the_unpacked_bytes(read, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 1000)
    with pytest.raises(hedgenet.InputError, match="unpacked file is larger than the limit"):
        read("a.csv.gz", gzip.compress(b"u,v,cost\n" + b"a,b,1\n" * 10_000))


def test_damaged_files_of_every_form_give_a_problem_or_an_input_error(tmp_path):
    splinters = [*'",;:()[]{}#%€=-.e0\n\t é', "null", "1e999", "9" * 400, "[]", "Total", " ms", "#N/A", ""]
    samples = [
        (name, (folder / name).read_text(), {k: folder / v[1:] if v[:1] == "@" else v for k, v in case["keys"].items()})
        for folder in (FILES, FILES.with_name("exports"))
        for case in json.loads((folder / "cases.json").read_bytes())
        if not (name := case["file"]).endswith(("xlsx", "gz"))
    ]
    samples += [("a.dat", ORLIB, {}), ("a.sstp", SSTP, {})]
    dice, refused, attempts = random.Random(0), 0, 40 * len(samples)
    for name, content, keys in samples * 40:
        for _ in range(dice.randint(1, 3)):
            start = dice.randrange(len(content) + 1)
            content = content[:start] + dice.choice(splinters) + content[start + dice.choice([0, 1, 4, 30]) :]
        (tmp_path / name).write_text(content)
        try:
            hedgenet.read(tmp_path / name, **keys)
        except hedgenet.InputError:
            refused += 1
    assert attempts / 4 < refused < attempts

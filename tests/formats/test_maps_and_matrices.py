"""GeoJSON, road networks, tables under any suffix, and matrices that have no names or differ by direction."""

import json

import numpy as np
import pandas as pd
import pytest

import hedgenet

TREE = {"root": "1", "terminals": "all"}
FLOW = {"demand": 1, "omega": 1, "mean": 5, "deviation": 0}
TWO_PATHS = {"scenarios": [{"probability": 1, "costs": 99, "requirements": {2: 2, 3: 2}}]}
TNTP = """<NUMBER OF ZONES> 1\n<FIRST THRU NODE> 2\t\t\n<NUMBER OF LINKS> 4\n<ORIGINAL HEADER>~ Tail Head ;
<END OF METADATA>\t\n\n~ \tInit node \tTerm node \tCapacity \tLength (km) \tFree Flow Time \t;
\t1\t2\t900\t0\t0\t;\n 2 \t3 \t900 \t 7.0 \t3;\n~ the way back\n3 2 900 7 3 ;\n\t3\t4\t900\t5\t2\n"""
DIMACS = "c roads\nc\np sp 3 4\nc arcs\na 1 2 5\na 2 1 5\na 2 3 7\na 3 2 7\n"
COSTS = np.array([[0, 7, 4, 9], [7, 0, 3, 5], [4, 3, 0, 8], [9, 5, 8, 0]])
PLANE = {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}}


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features, **about):
    return json.dumps({"type": "FeatureCollection", "features": features} | about)


BENT = feature("LineString", [[0, 0, 410], [3, 0, 415], [3, 4, 420]])
IN_PARTS = feature("MultiLineString", [[[3, 6], [3, 9]], [[3, 6], [3, 4.00000000001]]])


@pytest.mark.parametrize("name", ["a.geojson", "a.json"])
def test_lines_without_named_ends_meet_at_their_end_points(read, name):
    problem = read(name, collection(BENT, IN_PARTS, **PLANE), root="(0,0)", terminals="(3, 9)", weight="length")
    assert (problem.nodes, problem.weight) == (("(0.0, 0.0)", "(3.0, 4.0)", "(3.0, 9.0)"), pytest.approx([7, 5]))
    assert problem.summary()["length"] == "computed along each line, in the unit of the coordinates"


def test_points_name_the_ends_and_a_line_carries_flow_both_ways(read):
    marks = [feature("Point", [3, 9], Name="Well"), feature("Point", [0, 0], Name="Town"), feature("Polygon", [])]
    problem = read("a.geojson", collection(BENT, IN_PARTS, *marks), source="Well", sink="Town", cost="length", **FLOW)
    assert hedgenet.solve(problem).objective == pytest.approx(12 * 111.195, rel=1e-5)


def test_named_ends_hold_whichever_way_a_line_is_drawn(read):
    lines = [BENT | {"properties": {"von": 1, "nach": 2.0}}, feature("LineString", [[3, 9], [3, 4]], von=2, nach=3)]
    undrawn = {"type": "Feature", "properties": {"von": 1, "nach": 3}, "geometry": None}
    problem = read("a.geojson", collection(*lines, undrawn, **PLANE), u="von", v="nach", weight="length", **TREE)
    assert problem.positions == {"1": (0, 0), "2": (3, 4), "3": (3, 9)}
    assert problem.weight == pytest.approx([7, 5, 90**0.5])


def test_a_line_that_ends_in_the_middle_of_another_is_in_doubt(read):
    content = collection(BENT, feature("LineString", [[3, 0], [5, 0]]))
    with pytest.raises(hedgenet.InputError, match=r"in the middle of feature 1; .*junctions=ends"):
        read("a.geojson", content, root="(0, 0)", terminals="all", weight=1)
    with pytest.warns(hedgenet.InputWarning, match="2 separate networks"):
        read("a.geojson", content, root="(0, 0)", terminals="all", weight=1, junctions="ends")


def test_a_tntp_file_has_streets_for_a_tree_and_arcs_for_a_flow(read):
    with pytest.warns(hedgenet.InputWarning) as notes:
        problem = read("a.tntp", TNTP, weight="length", **TREE)
    assert (problem.edges, problem.weight.tolist()) == (((1, 2), (2, 3), (3, 4)), [0, 7, 5])
    assert "zones=drop" in str(notes[0].message)
    assert "2 arcs have no opposite" in str(notes[1].message)
    streets = read("a.txt", TNTP, cost="length", zones="drop", **TWO_PATHS)
    assert (streets.edges, hedgenet.solve(streets).status) == (((2, 3), (3, 4)), "infeasible")
    assert read("a.tntp", TNTP, source=1, sink=4, cost="length", **FLOW).edges == ((1, 2), (2, 3), (3, 2), (3, 4))
    with pytest.raises(hedgenet.InputError, match=r'count hops; set .*delay="Free Flow Time"'):
        read("a.tntp", TNTP, weight="length", bound=9, **TREE)


def test_a_dimacs_file_is_undirected_if_it_is_symmetric(read):
    assert read("a.gr", DIMACS, **TWO_PATHS).edges == read("a.txt", DIMACS, **TREE).edges == ((1, 2), (2, 3))
    uphill = DIMACS.replace("a 3 2 7", "a 3 2 70")
    assert read("a.gr", uphill, source=1, sink=3, **FLOW).cost.tolist() == [5, 5, 7, 70]
    assert hedgenet.solve(read("a.gr", uphill, directed="false", **TREE)).objective == 12
    with pytest.raises(hedgenet.InputError, match="the graph is directed"):
        read("a.gr", uphill, **TREE)
    with pytest.raises(hedgenet.InputError, match="line 7 and line 8 may be one link"):
        read("a.gr", uphill, directed="false", **TWO_PATHS)


@pytest.mark.parametrize("name", ["a.tab", "a.ncol", "out.links", "links"])
def test_a_text_table_may_have_any_suffix(read, name):
    for content in ("from\tto\tcost\n1\t2\t5\n", "1 2 5\n"):
        assert read(name, content, **TREE).weight.tolist() == [5]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geojson", collection(feature("Point", [0, 0])), "no LineString"),
        ("a.geojson", collection(feature("LineString", [0, 0])), "feature 1 is no GeoJSON feature"),
        ("a.geojson", collection(feature("MultiLineString", [[[0, 0], [1, 1]], [[2, 2], [3, 3]]])), "in one piece"),
        ("a.geojson", collection(BENT | {"properties": {"u": 1, "v": None}}), "feature 1: a node's name is missing"),
        ("a.tntp", TNTP.replace("LINKS> 4", "LINKS> 5"), "count 5 links, but the file has 4"),
        ("a.tntp", TNTP[:-3], "line 12: expected .* 5 cells"),
        ("a.gr", DIMACS[:-8], "expected 4 lines"),
        ("a.gr", DIMACS.replace("a 3 2", "a 4 2"), "line 8: unknown node"),
        ("a.max", DIMACS.replace("sp", "max"), "shortest paths"),
        ("a.csv", ",a,b\n,-,-\na,,1\nb,1,\n", "name is missing|no header"),
        ("a.sif", "1 pp 2\n", "unknown file type"),
        ("a.txt", "0 1 5\n2 0 3\n1 2 0\n", "square table or three links"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_are_named(read, name, content, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        read(name, content, **TREE)


def lines_of(matrix, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in matrix)


@pytest.mark.parametrize(
    "content",
    [
        lines_of(COSTS),
        lines_of(COSTS + np.diag([0, 0, 2, 0])),
        "# from numpy\n" + lines_of([[f"{cost:.18e}" for cost in row] for row in COSTS], " "),
        lines_of(COSTS, ";").replace("0", ""),
        lines_of(COSTS, "\t").replace("0", "9999"),
        lines_of(row[: i + 1] for i, row in enumerate(COSTS)),
        pd.DataFrame(COSTS, columns=[1, 2, 3, 4]).to_csv(index=False),
        pd.DataFrame(COSTS, [1, 2, 3, 4], ["V1", "V2", "V3", "V4"]).to_csv(),
        "V1 V2 V3 V4\n" + lines_of(([i, *row] for i, row in enumerate(COSTS, 1)), " "),
        lines_of([[0, 1, 2, 3, 4], *([i, *row] for i, row in enumerate(COSTS, 1))]),
    ],
)
def test_a_matrix_without_names_numbers_its_nodes_from_one(read, content):
    problem = read("a.txt", content, **TREE)
    costs = {(int(u) - 1, int(v) - 1): cost for (u, v), cost in zip(problem.edges, problem.weight, strict=True)}
    assert (len(costs), problem.nodes) == (6, ("1", "2", "3", "4"))
    assert all(COSTS[edge] == cost for edge, cost in costs.items())


def test_the_nodes_of_such_a_matrix_may_count_from_zero_or_be_named(read):
    content = lines_of(COSTS[:3, :3])
    assert read("a.csv", content, root=0, terminals=[2]).nodes == ("0", "1", "2")
    assert read("a.csv", content, first_node=0, **TREE).nodes == ("0", "1", "2")
    for problem in (
        read("a.csv", content, nodes="a,b,c", root="a", terminals="all"),
        read("a.csv", "a,b,c\n" + content, root="a", terminals="all"),
    ):
        assert (problem.edges, problem.weight.tolist()) == ((("a", "b"), ("a", "c"), ("b", "c")), [7, 4, 3])


def test_a_matrix_may_have_more_rows_than_are_searched_for_a_header(read):
    costs = abs(np.subtract.outer(*[np.random.default_rng(0).permutation(120)] * 2))
    assert read("a.txt", lines_of(costs), **TREE).weight.tolist() == costs[np.triu_indices(120, 1)].tolist()
    with pytest.raises(hedgenet.InputError, match="as many rows as columns"):
        read("a.txt", lines_of(costs[:-1]), **TREE)


def test_a_few_numbered_links_are_no_matrix(read):
    assert len(read("a.csv", "u,v\n1,2\n2,3\n1,3\n", weight=1, **TREE).edges) == 3


def test_a_matrix_may_differ_by_direction(read):
    content = ",1,2,3\n1,,5,\n2,4,,7\n3,,70,\n"
    assert hedgenet.solve(read("a.csv", content, directed="false", **TREE)).objective == 11
    assert hedgenet.solve(read("a.csv", content, directed="false", parallel="first", **TREE)).objective == 12
    assert hedgenet.solve(read("a.csv", content, source=3, sink=1, **FLOW)).objective == 74
    with pytest.raises(hedgenet.InputError, match="may be one link in both directions"):
        read("a.csv", content, directed="false", **TWO_PATHS)

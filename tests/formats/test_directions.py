"""One-way and two-way links: a street never counts twice, and a file's word on directions is heard."""

import re
from functools import cache
from itertools import product

import networkx as nx
import pytest

import hedgenet

TWO_PATHS = {"scenarios": [{"probability": 1, "costs": 99, "requirements": {"a": 2, "d": 2}}]}
ONE_PATH = {"scenarios": [{"probability": 1, "costs": 99, "requirements": {"a": 1, "d": 1}}]}
FLOW = {"source": "a", "sink": "d", "demand": 15, "omega": 0, "mean": 10, "deviation": 0}
TREE = {"root": "a", "terminals": "all"}
ONE_WAY_RING = [("a", "b", 1), ("b", "c", 2), ("c", "a", 3)]


@pytest.fixture(params=["csv", "graphml", "gml", "edgelist"])
def dead_end(request, tmp_path):
    """A ring of one-way streets, and a dead end to d whose way back has this cost."""

    def read(back, **fields):
        graph, path = nx.DiGraph(), tmp_path / f"streets.{request.param}"
        graph.add_weighted_edges_from([*ONE_WAY_RING, ("c", "d", 7), ("d", "c", back)], "cost")
        if request.param == "csv":
            nx.to_pandas_edgelist(graph).to_csv(path)
        else:
            getattr(nx, f"write_{request.param}")(graph, path)
        return hedgenet.read(path, directed="false", **fields)

    return read


@pytest.mark.parametrize("fields", [TWO_PATHS, FLOW], ids=["survivable", "capacity"])
def test_a_dead_end_among_one_way_streets_is_one_link(dead_end, fields):
    assert hedgenet.solve(dead_end(7, **fields)).status == "infeasible"
    with pytest.raises(hedgenet.InputError, match="both directions, with values that differ; set parallel=first"):
        dead_end(7.1, **fields)
    assert hedgenet.solve(dead_end(7.1, parallel="first", **fields)).status == "infeasible"
    assert hedgenet.solve(dead_end(7.1, parallel="keep", **fields)).objective == pytest.approx(20.1)


def test_directions_that_differ_are_no_obstacle_where_one_path_is_enough(dead_end):
    assert hedgenet.solve(dead_end(6.5, **ONE_PATH)).objective == 9.5
    assert hedgenet.solve(dead_end(6.5, **TREE)).objective == 9.5


def test_opposite_links_of_very_different_costs_are_two_and_pointed_out(dead_end):
    with pytest.warns(hedgenet.InputWarning, match="count as two links"):
        assert dead_end(70, **TWO_PATHS).parallel_links == 1


def test_a_table_that_says_nothing_of_directions_is_in_doubt_over_one_street(read):
    with pytest.raises(hedgenet.InputError, match="row 3 and row 4 may be one link in both directions; set"):
        read("a.csv", "u,v,cost\na,c,1\nc,d,7\nd,c,7\n", **TWO_PATHS)
    assert read("a.csv", "u,v,cost\na,c,1\nc,d,7\nc,d,7\n", **TWO_PATHS).parallel_links == 1
    assert read("a.csv", "u,v,key,cost\na,c,0,1\nc,d,0,7\nd,c,1,7\n", **TWO_PATHS).parallel_links == 1


def test_the_attribute_oneway_tells_a_street_from_two_carriageways(read):
    streets = "u,v,oneway,cost\na,c,True,5\nc,a,True,5.2\nc,d,False,7\nd,c,False,7\n"
    assert read("a.csv", streets, **TWO_PATHS).edges == (("a", "c", 0), ("c", "a", 1), ("c", "d", 0))
    with pytest.raises(hedgenet.InputError, match="row 4 and row 5 may be one link"):
        read("a.csv", streets.replace("d,c,False,7", "d,c,False,70"), **TWO_PATHS)
    for table in (streets, streets.replace("d,c,False,7\n", "")):
        assert read("a.csv", table, **FLOW).edges == (("a", "c"), ("c", "a"), ("c", "d"), ("d", "c"))


@pytest.mark.parametrize(
    ("title", "arc", "link"),
    [
        ("Type", "Directed", "Undirected"),
        ("directed", "TRUE", "FALSE"),
        ("Directed", "1", "0"),
        ("directed", "yes", "no"),
    ],
)
def test_a_column_gives_each_link_its_direction(read, title, arc, link):
    table = f"Source,Target,{title},cost\na,c,{arc},1\nd,c,{link},2\n"
    problem = read("a.csv", table, **FLOW)
    assert (problem.edges, problem.cost.tolist()) == ((("a", "c"), ("d", "c"), ("c", "d")), [1, 2, 2])
    assert (problem.summary()["direction"], problem.origin.unused) == (repr(title), [])
    for overruled in ({"directed": "true"}, {"ignore": title}):
        assert len(read("a.csv", table, **FLOW, **overruled).edges) == 2
    with pytest.raises(hedgenet.InputError, match=r"row 2 is directed.*directed=false"):
        read("a.csv", table, **TREE)
    for unclear in ("", "Mixed"):
        with pytest.raises(hedgenet.InputError, match=r"row 3: .* is the link directed"):
            read("a.csv", table.replace(f"c,{link},", f"c,{unclear},"), **FLOW)


def test_a_column_of_other_types_says_nothing_of_directions(read):
    assert read("a.csv", "u,v,Type,cost\na,c,fibre,1\nc,d,1,2\n", **FLOW).edges == (("a", "c"), ("c", "d"))


SOURCES = {
    "differing.csv": ",a,c,d\na,,1,4\nc,2,,3\nd,4,3,\n",
    "symmetric.csv": ",a,c,d\na,0,1,0\nc,1,0,3\nd,0,3,0\n",
    "twice.csv": "u,v,cost\na,c,1\nc,a,1\nc,d,2\nd,c,2\n",
    "nearly.csv": "u,v,cost\na,c,1\nc,a,1.1\nc,d,2\nd,d,1\n",
    "gephi.csv": "Source,Target,Type,Weight,cost\na,c,Directed,1,1\nc,a,Undirected,2,1\nc,d,,1,2\n",
    "arcs.gml": 'graph [ directed 1 node [ id "a" ] node [ id "d" ] edge [ source "a" target "d" cost 2 ] '
    'edge [ source "d" target "a" cost 3 ] ]',
}
SETTINGS = {"directed": ["true", "false"], "parallel": ["first", "keep"], "zero": ["none", "link"], "loops": ["drop"]}


@pytest.mark.parametrize("fields", [TREE | {"weight": "cost"}, TWO_PATHS, FLOW], ids=["tree", "survivable", "capacity"])
@pytest.mark.parametrize("name", SOURCES)
def test_following_any_advice_ends_in_a_problem_and_never_goes_round(save, name, fields):
    path = save(name, SOURCES[name])

    @cache
    def advice(settings):
        try:
            hedgenet.read(path, **fields, **dict(settings))
        except hedgenet.InputError as error:
            advised = re.findall(rf"\b({'|'.join(SETTINGS)})=(\w+)", str(error))
            assert advised, error
            return advised
        return []

    def follow(settings, seen):
        assert settings not in seen
        for setting, value in advice(frozenset(settings.items())):
            follow(settings | {setting: value}, [*seen, settings])

    for values in product(*([None, *choices] for choices in SETTINGS.values())):
        follow({setting: value for setting, value in zip(SETTINGS, values, strict=True) if value}, [])

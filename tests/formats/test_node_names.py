"""Which attribute of a graph file, and which column of a second table, names the nodes."""

import json

import networkx as nx
import pandas as pd
import pytest

import hedgenet

LAWS = {"alpha": 0.9, "distribution": "norm(weight, 1)"}
NUMBERED = "u,v,cost\n1,2,1\n2,3,1\n3,4,1\n4,5,1\n5,6,1\n"
TRIANGLE = "u,v\n1,2\n2,3\n1,3\n"


def graphml(nodes, edges, keys="", default="undirected"):
    weight = '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>1</default></key>'
    return f'<graphml>{weight}{keys}<graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'


@pytest.fixture(params=["gml", "graphml", "json", "cyjs"])
def path_named(request, read):
    """A path through the nodes with the ids 0, 1 and 2, which have these names."""

    def path(names, /, **fields):
        nodes = [{"id": i, "name": name} for i, name in enumerate(names)]
        links = [{"source": i, "target": i + 1, "weight": i + 1} for i in range(2)]
        name_key = '<key id="n" for="node" attr.name="name" attr.type="{}"/>'
        content = {
            "json": json.dumps({"nodes": nodes, "links": links}),
            "cyjs": json.dumps(
                {"elements": {"nodes": [{"data": x} for x in nodes], "edges": [{"data": x} for x in links]}}
            ),
            "gml": "graph [ {} {} ]".format(
                " ".join(f"node [ id {i} name {json.dumps(name)} ]" for i, name in enumerate(names)),
                " ".join("edge [ source {source} target {target} weight {weight} ]".format(**x) for x in links),
            ),
            "graphml": graphml(
                "".join('<node id="{id}"><data key="n">{name}</data></node>'.format(**x) for x in nodes),
                "".join(
                    '<edge source="{source}" target="{target}"><data key="w">{weight}</data></edge>'.format(**x)
                    for x in links
                ),
                name_key.format("string" if isinstance(names[0], str) else "double"),
            ),
        }
        return read(f"a.{request.param}", content[request.param], **fields)

    return path


def test_the_settings_show_whether_nodes_go_by_name_or_by_id(path_named, save):
    names = ["Ash", "Elm", "Fir"]
    scenarios = [{"probability": 1, "costs": 9, "requirements": {"Ash": 1, "Fir": 1}}]
    for fields in (
        {"root": "ash", "terminals": "all"},
        {"scenarios": scenarios},
        {"scenarios": json.dumps(scenarios)},
        {"scenarios": save("later.csv", "probability,factor,Ash,Fir\n1,2,1,1\n")},
        LAWS,
    ):
        assert list(path_named(names, **fields).nodes) == names
    for fields in (
        {"root": 0, "terminals": [2]},
        {"scenarios": save("later.csv", "probability,factor,0,2\n1,2,1,1\n")},
        LAWS | {"positions": save("places.csv", "id,x,y\n0,5,5\n")},
    ):
        assert list(map(str, path_named(names, **fields).nodes)) == ["0", "1", "2"]


@pytest.mark.parametrize("names", [[1, 2, 3], ["1", "2", "3"]])
def test_numbers_that_are_both_ids_and_names_are_in_doubt(path_named, save, names):
    def optimum(**fields):
        return hedgenet.solve(path_named(names, root=1, **fields)).objective

    with pytest.raises(hedgenet.InputError, match="names=name or names=id"):
        optimum(terminals="2")
    assert (optimum(terminals="2", names="name"), optimum(terminals="2", names="id")) == (1, 2)
    for terminals in ("2,3", pd.Series([2, 3]), save("sites.txt", "2\n3\n")):
        assert optimum(terminals=terminals) == 3
    with pytest.raises(hedgenet.InputError, match="no attribute 'town'; set names to one of: id, name"):
        optimum(terminals="2", names="town")


def test_a_graph_in_python_keeps_its_nodes_unless_an_attribute_is_named():
    graph = nx.Graph([(0, 1, {"weight": 1})])
    nx.set_node_attributes(graph, {0: "Ash", 1: "Elm"}, "name")
    assert hedgenet.from_networkx(graph, **LAWS).nodes == (0, 1)
    assert hedgenet.from_networkx(graph, names="name", **LAWS).nodes == ("Ash", "Elm")


@pytest.mark.parametrize("mark", ['yfiles.foldertype="group"', 'yfiles.foldertype="folder"', ""])
def test_the_box_of_a_group_is_no_node(read, mark):
    box = f'<node id="box" {mark}><graph><node id="b"/><node id="c"/><edge source="b" target="c"/></graph></node>'
    content = graphml(f'<node id="a"/>{box}', '<edge source="a" target="b"/>')
    with pytest.warns(hedgenet.InputWarning, match="left out box"):
        assert read("a.graphml", content, root="a", terminals="all").terminals == ("b", "c")


def test_the_box_of_a_group_is_no_node_in_gml(read):
    nodes = 'node [ id 0 label "a" gid 2 ] node [ id 1 label "" gid 2 ] node [ id 2 label "East" isGroup 1 ]'
    content = f"graph [ {nodes} edge [ source 0 target 1 weight 1 ] ]"
    assert read("a.gml", content, root="a", terminals="all").terminals == ("1",)


def test_graphml_may_mix_directions(read):
    edges = '<edge source="a" target="b"/><edge source="c" target="b" directed="false"/>'
    content = graphml('<node id="a"/><node id="b"/><node id="c"/>', edges, default="directed")
    problem = read("a.graphml", content, source="a", sink="c", demand=1, omega=1, mean=1, deviation=0)
    assert problem.edges == (("a", "b"), ("c", "b"), ("b", "c"))
    with pytest.raises(hedgenet.InputError, match="the edge a–b is directed"):
        read("a.graphml", content, root="a", terminals="all")


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        ("ISO-8859-2", "iso-8859-2"),
        ("UTF-16", "utf-16"),
        ("UTF-8", "utf-8-sig"),
        ("UTF-8", "utf-16"),
        ("UTF-8", "cp1252"),
    ],
)
def test_graphml_is_read_in_its_encoding_and_never_with_entities(read, declared, saved):
    head = f'<?xml version="1.0" encoding="{declared}"?>'
    content = graphml('<node id="a"/><node id="Šumava"/>', '<edge source="a" target="Šumava"/>')
    assert read("a.graphml", (head + content).encode(saved), **LAWS).nodes == ("a", "Šumava")
    with pytest.raises(hedgenet.InputError, match="entities"):
        read("a.graphml", f'{head}<!DOCTYPE x [<!ENTITY a "b">]>{content}'.encode(saved))


@pytest.mark.parametrize(
    ("content", "fields"),
    [
        (",id,x,y\n0,3,3,4\n1,1,0,0\n2,2,3,0\n3,9,7,7\n", {}),
        ('"","X","bus","x","y"\n"1",1,3,3,4\n"2",2,1,0,0\n"3",3,2,3,0\n', {}),
        ("fid,X,Y,site\n1,3,4,3\n2,0,0,1\n3,3,0,2\n", {}),
        (",x,y,demand\n1,0,0,2\n2,3,0,2\n3,3,4,9\n", {}),
        ("town,node,Easting (m),Northing (m)\nBern,1.0,0,0\nSion,2.0,3,0\nChur,3.0,3,4\n", {}),
        ("bus,rank,Ost,Nord\n1,3,0,0\n2,1,3,0\n3,2,3,4\n", {"x": "Ost", "y": "Nord", "names": "bus"}),
        ("Node\tX\tY\t;\n1\t0\t0\t;\n2\t3\t0\t;\n3\t3\t4\t;\n", {}),
    ],
)
def test_positions_are_named_by_the_column_that_holds_the_nodes(read, save, content, fields):
    problem = read(
        "a.csv", TRIANGLE, root=1, terminals="all", weight="length", positions=save("b.csv", content), **fields
    )
    assert problem.weight.tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    "content", ["bus,rank,x,y\n1,3,0,0\n2,1,3,0\n3,2,3,4\n", ",id,x,y\n1,2,0,0\n2,3,3,0\n3,4,3,4\n"]
)
def test_two_columns_that_could_name_the_positions_are_in_doubt(read, save, content):
    with pytest.raises(hedgenet.InputError, match=r"which column names the nodes: .* names="):
        read("a.csv", TRIANGLE, root=1, terminals="all", weight="length", positions=save("b.csv", content))


@pytest.mark.parametrize(
    ("titles", "fields"),
    [("lat,lng", {}), ("Lat,Long", {}), ("Breite,Länge", {"latitude": "Breite", "longitude": "Länge"})],
)
def test_degrees_go_by_many_titles(read, save, titles, fields):
    places = save("b.csv", f"id,{titles}\n1,60,0\n2,60,1\n")
    problem = read("a.csv", "u,v\n1,2\n", root=1, terminals="all", weight="length", positions=places, **fields)
    assert problem.weight == pytest.approx([55.6], abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        "4,3\n6,3\n",
        "4 250\n6 3\n",
        "4,Clinic\n6,School\n",
        "0,4\n1,6\n",
        ",0\n0,4\n1,6\n",
        ",site\n2,4\n3,6\n",
        ",bus,demand\n2,4,70\n3,6,80\n",
        '"","x"\n"1",4\n"2",6\n',
        "demand,node\n2,4\n3,6\n",
        "Bus,Load\n4,3\n6,3\n",
        "Sites\n4,6\n",
    ],
)
def test_row_numbers_and_demands_are_no_terminals(read, save, content):
    assert read("a.csv", NUMBERED, root=1, terminals=save("b.csv", content)).terminals == ("4", "6")


@pytest.mark.parametrize("content", ["4,3\n6,2\n", "1,4\n2,6\n", "Bus,Load\n4,3\n6,2\n", "node,served\n4,1\n6,0\n"])
def test_a_second_column_that_could_tell_the_terminals_is_in_doubt(read, save, content):
    with pytest.raises(hedgenet.InputError, match=r"which cells name the terminals|which column names the nodes"):
        read("a.csv", NUMBERED, root=1, terminals=save("b.csv", content))


def test_a_list_of_terminals_may_run_over_several_lines(read, save):
    assert read("a.csv", NUMBERED, root=1, terminals=save("b.txt", "2, 3, 4\n5, 6\n")).terminals == tuple("23456")


def test_a_second_column_of_hubs_or_a_broken_cell_is_not_passed_over(read, save):
    def terminals(content):
        links = "u,v,cost\na,b,1\nb,c,1\nc,d,1\nd,e,1\n"
        return read("a.csv", links, root="a", terminals=save("b.csv", content)).terminals

    assert terminals("c,b\nd,b\n") == ("c", "d")
    for content in ("c,b\nd,e\n", "c,b\nd,ee\n", ",3\nd,4\n", "#REF!,3\nd,4\n", "node,role\nc,terminal\nd,other\n"):
        with pytest.raises(hedgenet.InputError, match=r"which cells name the terminals|unknown terminal '#REF!'"):
            terminals(content)


def test_scenarios_may_have_row_numbers(read, save):
    problem = read("a.csv", NUMBERED, scenarios=save("b.csv", ",probability,factor,4\n0,1,2,1\n"))
    assert problem.scenarios[0].requirements == {"4": 1}

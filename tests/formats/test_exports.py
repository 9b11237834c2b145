"""Tables and edge lists as networkx, pandas, R and spreadsheet libraries write them."""

import zipfile

import networkx as nx
import openpyxl
import pytest

import hedgenet

TREE = {"root": "a", "terminals": "all"}


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_a_tuple_is_one_name(tmp_path, write, delimiter):
    graph = nx.Graph()
    graph.add_weighted_edges_from([((0, 0), (0, -1), 4), ((0, -1), "hub", 2), ("hub", ("b", (1, 2.5)), 3)])
    write(graph, tmp_path / "grid.edgelist", delimiter=delimiter)
    problem = hedgenet.read(tmp_path / "grid.edgelist", root="(0,0)", terminals="(0, -1),hub")
    assert (problem.nodes, problem.weight.tolist()) == (tuple(map(str, graph)), [4, 2, 3])
    assert (problem.root, problem.terminals) == ("(0, 0)", ("(0, -1)", "hub"))


@pytest.mark.parametrize(
    "value", ["nan", "-inf", "np.float64(nan)", "np.True_", "<LINESTRING (0 0, 1 1)>", "Timestamp('2024-01-01')"]
)
def test_an_unused_attribute_need_be_no_literal(read, value):
    problem = read("a.edgelist", f"a b {{'weight': 2, 'other': {value}, 'name': 'nan <inf>'}}\n", **TREE)
    assert (problem.weight.tolist(), problem.origin.columns["name"]) == ([2], ["nan <inf>"])


def test_a_weight_of_nan_is_missing(read):
    with pytest.raises(hedgenet.InputError, match="line 1, weight: the value is missing"):
        read("a.edgelist", "a b {'weight': nan}\n", **TREE)


def test_names_with_spaces_stand_between_tabs_before_a_dictionary(read):
    assert read("a.edgelist", "a\tNew York\t{'weight': 2}\n", **TREE).nodes == ("a", "New York")


def test_the_row_names_of_r_have_no_title(read):
    problem = read("a.txt", '"from" "to" "cost"\n"1" "a" "b" 3\n"2" "b" "c" 4\n', **TREE)
    assert (problem.edges, problem.weight.tolist()) == ((("a", "b"), ("b", "c")), [3, 4])


@pytest.fixture
def workbook(tmp_path):
    def read(last_row, stored=b"<v />", **fields):
        """openpyxl stores no value for a formula, so `stored` stands in for other programs."""
        book = openpyxl.Workbook()
        for row in (["u", "v", "cost", "note"], ["a", "b", 1], ["b", "c", 2], last_row):
            book.active.append(row)
        book.save(tmp_path / "plain.xlsx")
        with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as copy:
            for name in plain.namelist():
                copy.writestr(name, plain.read(name).replace(b"<v></v>", stored).replace(b"<v />", stored))
        return hedgenet.read(tmp_path / "a.xlsx", **TREE, **fields)

    return read


def test_a_formula_without_a_stored_value_is_refused_where_it_is_used(workbook):
    with pytest.raises(hedgenet.InputError, match=r"row 4: the node is the formula =A2, with no stored.*skip=4"):
        workbook(["=A2", "=B3", "=C2+C3"])
    for stored in (b"<v />", b"<v>0</v>"):
        with pytest.raises(hedgenet.InputError, match=r"row 4, cost: .*formula =C2\*9, with no stored value"):
            workbook(["a", "c", "=C2*9"], stored)
    assert workbook(["a", "c", "=C2*9"], b"<v>9</v>").weight.tolist() == [1, 2, 9]
    assert workbook(["a", "c", 9, "=C4*2"]).weight.tolist() == [1, 2, 9]
    assert workbook(["=A2", "=B3", "=C2+C3"], skip=4).weight.tolist() == [1, 2]
    for label in ("Total", None):
        assert workbook([label, None, "=SUM(C2:C3)", "=C4/2"]).weight.tolist() == [1, 2]

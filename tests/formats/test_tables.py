import openpyxl
import pytest

import hedgenet
from hedgenet.formats import to_document
from hedgenet.formats._values import text

CLEAN = "u,v,weight,delay\n007,NA,1.5,2\nNA,Zürich,1250,3\n007,Zürich,2000,4.25\n"
FIELDS = {"root": "007", "terminals": "Zürich", "bound": 5}


@pytest.fixture
def read(tmp_path):
    def read(content, name="links.csv", **fields):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return hedgenet.read(tmp_path / name, **FIELDS | fields)

    return read


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1250", '"1,250"'),
    "tabs": CLEAN.replace(",", "\t"),
    "other names, cases and units": CLEAN.replace("u,v,weight,delay", "FROM,To,Cost,Delay (ms)"),
    "full-width brackets": CLEAN.replace("delay", "delay（ms）"),
    "spaces": CLEAN.replace(",", " , "),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "title": "Links, as of March\n\n" + CLEAN,
    "empty column": CLEAN.replace("\n", ",\n"),
    "exact repeat": CLEAN + "NA,007,1.5,2\n",
}


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_a_table_gives_the_same_problem(read, form):
    assert to_document(read(SAME[form])) == to_document(read(CLEAN))
    assert read(SAME[form]).nodes == ("007", "NA", "Zürich")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "NA,NA,1,1\n", "row 5: .* loop"),
        (CLEAN.replace("1250", "NaN"), "row 3, weight: 'NaN' is not a number"),
        (CLEAN.replace("1250", "-3"), "row 3: .*at least 0"),
        (CLEAN[:-6], "row 4, delay: the value is missing"),
        (CLEAN.replace("1.5", "1,5"), "row 2 has 5 cells"),
        (CLEAN.replace("delay", "dealy"), "did you mean 'delay'"),
        (CLEAN.replace("007,Z", "007,z"), "row 4: is 'zürich' the same node"),
        (CLEAN + "NA,,3,1\n", "row 5: a node's name is missing"),
        (CLEAN.replace("NA,Z", '"NA,Z'), "quotation mark"),
        ("u;v;weight\n007;Zürich;1.250\n", "row 2, weight: '1.250' could be 1.25 or 1250"),
        ("u;v;weight\n007;Zürich;1.5\n007;NA;2,5\n", "row 3, weight: .*decimal mark"),
        ("007,NA,1,2\n" + CLEAN, "row 1 looks like an edge"),
        (CLEAN.encode() + b"NA,Gen\xe8ve,1,1\n", "line 5 is not UTF-8, but other text is"),
        ("x,y,z\n1,2,3\n", "no header row"),
        ("u,v,weight,weight\n007,Zürich,1,2\n", "two columns"),
        ("u,v\n007,Zürich\n", "no weight"),
        ("", "empty"),
        (CLEAN.replace("NA", "N\0A"), "not a text file"),
    ],
)
def test_faults_name_file_row_and_cause(read, content, cause):
    with pytest.raises(hedgenet.InputError, match=f"links.csv: .*{cause}"):
        read(content)


def test_what_is_left_out_is_announced(read):
    with pytest.warns(hedgenet.InputWarning, match="dropped 2 of 5 edges"):
        assert len(read(CLEAN + "NA,007,9,9\nNA,NA,1,1\n", loops="drop", parallel="first").edges) == 3
    with pytest.warns(hedgenet.InputWarning, match="not used: latency"):
        read(CLEAN.replace("delay", "latency"), delay=1)


def test_columns_can_be_mapped_and_scaled(read):
    problem = read(
        CLEAN.replace("u,v,weight,delay", "A end,B end,km,x"),
        u="A end",
        v="B end",
        weight="km",
        delay="km/500",
        deviation="0.5*x",
    )
    assert (problem.delay.tolist(), problem.deviation.tolist()) == ([0.003, 2.5, 4], [1, 1.5, 2.125])


def test_a_misspelt_setting_is_refused(read):
    with pytest.raises(hedgenet.InputError, match="did you mean 'gamma'"):
        read(CLEAN, gama=1)


def test_a_file_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 10)
    with pytest.raises(hedgenet.InputError, match="larger than the limit"):
        read(CLEAN)


def test_a_workbook_is_read_despite_a_title_and_padded_numbers(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Links")
    for row in (
        ["Links"],
        [],
        ["U", "V", "Weight", "Delay"],
        [7, "NA", 1.5, 2],
        ["NA", "Zürich", "1250", 3],
        ["007", "Zürich", 2000, 4.25],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "links.xlsx")
    assert to_document(hedgenet.read(tmp_path / "links.xlsx", **FIELDS)) == to_document(read(CLEAN))


def test_scenarios_covariances_and_positions_come_from_second_tables(tmp_path):
    tables = {
        "links": "from,to,cost,mean\na,b,2,10\nb,c,4,10\n",
        "scenarios": "scenario;probability;factor;A;b;c;c-b\nlow;25%;1,5;1;1;;7\nhigh;75%;2;1;;1;9\n",
        "covariance": ",b->c,a->b\nb->c,9,1\na->b,1,4\n",
        "positions": "lon,lat,node\n0,0,a\n0,1,b\n0,3,c\n",
    }
    for name, content in tables.items():
        (tmp_path / f"{name}.csv").write_text(content)
    links, scenarios, covariance, positions = (tmp_path / f"{name}.csv" for name in tables)
    low, high = hedgenet.read(links, scenarios=scenarios).scenarios
    assert (low.probability, low.costs.tolist(), high.requirements) == (0.25, [3, 7], {"a": 1, "c": 1})
    problem = hedgenet.read(
        links, source="a", sink="c", demand=1, omega=1, covariance=covariance, positions=positions, cost="length"
    )
    assert problem.covariance.tolist() == [[4, 1], [1, 9]]
    assert problem.cost == pytest.approx([111.19, 222.39], abs=0.01)
    scenarios.write_text("probability,factor,d\n1,1,1\n")
    with pytest.raises(hedgenet.InputError, match=r"scenarios\.csv: the column 'd' is no node"):
        hedgenet.read(links, scenarios=scenarios)


def test_distributions_come_as_text_as_columns_or_from_a_rule(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text('u,v,distribution,loc,scale\na,b,"norm(3, scale=2)",1,1\nb,c,Norm,3,2\n')
    laws = hedgenet.read(path, alpha=0.9).distribution
    assert laws[0] == laws[1] == {"name": "norm", "loc": 3, "scale": 2}
    assert hedgenet.read(path, alpha=0.9, distribution="expon(scale=2*loc)").distribution[1]["scale"] == 6


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("content", ["u,v,cost\n€5,€5,932\n", "½,a,696\n", "ÀÉ;É;819\n", "É 007 255\n", "b\n"])
def test_a_short_table_of_odd_signs_is_decoded_rightly(tmp_path, content, encoding):
    (tmp_path / "links.csv").write_bytes(content.encode(encoding))
    assert text.read_text(tmp_path / "links.csv") == content


def test_another_code_page_must_be_named_and_a_byte_order_mark_overrules_it(read):
    slovak = CLEAN.replace("NA", "Piešťany")
    with pytest.raises(hedgenet.InputError, match=r"line 2 is not utf-8.*encoding=cp1250"):
        read(slovak.encode("cp1250"))
    for saved in ("cp1250", "utf-8-sig", "utf-16"):
        assert read(slovak.encode(saved), encoding="cp1250").nodes[1] == "Piešťany"

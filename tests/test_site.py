"""The static site, as its files show it, and the examples on the models' pages."""

import dataclasses
import doctest
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import hedgenet
import hedgeproof

ROOT = Path(__file__).parents[1]
MODELS = {
    "bottleneck": [hedgenet.BottleneckProblem],
    "risk-control": [hedgenet.FuzzyBottleneckProblem],
    "capacity": [hedgenet.CapacityProblem],
    "steiner": [hedgenet.SteinerProblem],
    "survivable": [hedgenet.SurvivableProblem, hedgenet.Scenario],
}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.html = path.read_text(encoding="utf-8")
        self.ids, self.links, self.resources, self.text = set(), [], [], ""
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if "href" in attributes:
            (self.links if tag == "a" else self.resources).append(attributes["href"])
        self.resources += [attributes[name] for name in ("src", "srcset", "data", "poster") if name in attributes]

    def handle_data(self, data):
        self.text += data


def build(checkout, out):
    pytest.importorskip("myst_nb", reason="./run_all.sh test installs the docs extra")
    command = [sys.executable, "-B", ROOT / "docs/site/build.py", "--checkout", checkout, "--out", out]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(out / "kernels")}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def local_file(page, address):
    path = unquote(urlsplit(address).path)
    return (page.parent / path).resolve() if path else page


def faults_of_addresses(site, pages):
    for path, page in pages.items():
        external_links = {link for link in page.links if urlsplit(link).scheme in ("http", "https", "mailto")}
        embedded = {resource for resource in page.resources if resource.startswith("data:")}
        for address in ({*page.links} - external_links) | ({*page.resources} - embedded):
            parts, target = urlsplit(address), local_file(path, address)
            if parts.scheme or parts.netloc or not (target.is_relative_to(site) and target.is_file()):
                yield f"{path.name}: {address} is no file of the site"
            elif parts.fragment and target in pages and unquote(parts.fragment) not in pages[target].ids:
                yield f"{path.name}: {address} has no such anchor"
    for sheet in site.rglob("*.css"):
        for address in re.findall(r"""(?:url\(|@import\s+(?=["']))["']?([^"')]+)""", sheet.read_text(encoding="utf-8")):
            if not address.startswith(("data:", "#", "%23")) and not local_file(sheet, address).is_file():
                yield f"{sheet.name}: {address} is no file of the site"


def is_code(member):
    return inspect.isfunction(member) or inspect.isclass(member)


def test_the_site_is_complete_and_needs_no_network(tmp_path):
    """One test, so that parallel workers do not each build the site."""
    done = build(ROOT, tmp_path)
    assert done.returncode == 0, done.stderr[-3000:]
    assert not list(tmp_path.glob("kernels/**/*.nbi")), "nothing was compiled"
    site = (tmp_path / "site").resolve()
    pages = {path: Page(path) for path in site.rglob("*.html")}

    assert list(faults_of_addresses(site, pages)) == []
    assert [path for path, page in pages.items() if f"{ROOT}/" in page.html or str(tmp_path) in page.html] == []

    sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/**/*.md")]
    in_sidebar = set(pages[site / "index.html"].links)
    assert {source.relative_to(ROOT).with_suffix(".html").as_posix() for source in sources} <= in_sidebar

    gallery = pages[site / "docs/site/gallery.html"]
    indexes = {
        index.parent.name: json.loads(index.read_bytes()) for index in ROOT.glob("figures/reference/*/index.json")
    }
    figures = [(name, item) for name in indexes for item in indexes[name]["items"].values() if item["kind"] == "figure"]
    assert figures
    for notebook, figure in figures:
        assert f"../../figures/reference/{notebook}/{figure['name']}.png" in map(unquote, gallery.resources)
        assert figure["caption"] in gallery.text

    documented = {name for path, page in pages.items() if path.parent.name == "api" for name in page.ids}
    for package in (hedgenet, hedgeproof):
        assert {f"{package.__name__}.{name}" for name in package.__all__} <= documented
    public = set()
    for path in (ROOT / "lib").rglob("*.py"):
        parts = path.relative_to(ROOT / "lib").with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        if "._" not in module and "__all__" in path.read_text(encoding="utf-8"):
            members = vars(module := import_module(module))
            public |= {name for name in members["__all__"] if is_code(getattr(module, name))}
    assert public <= {str(name).rpartition(".")[2] for name in documented}, "public means in the API reference too"

    with_mathematics = [page for page in pages.values() if 'class="math' in page.html]
    assert len(with_mathematics) > len(MODELS)
    assert all(any("tex-svg-full.js" in resource for resource in page.resources) for page in with_mathematics)

    search = json.loads((site / "searchindex.js").read_text(encoding="utf-8").removeprefix("Search.setIndex(")[:-1])
    found = {search["docnames"][number] for number in search["terms"]["knapsack"]}
    assert "docs/methods" in found
    assert any(page.startswith("notebooks/") for page in found)


def cell(kind, source, *tags):
    code = {"outputs": [], "execution_count": 1} if kind == "code" else {}
    return {"cell_type": kind, "id": f"cell-{len(source)}", "metadata": {"tags": list(tags)}, "source": source, **code}


@pytest.fixture
def checkout(tmp_path):
    cells = [
        cell("markdown", "# Tiny\n\n[Code](../lib/tiny.py)\n\n$$a \\\\ b \\tag{1}$$"),
        cell("code", 'profile = "quick"', "parameters"),
        cell("code", '# Parameters\nprofile = "reference"', "injected-parameters"),
        cell("code", 'profile = "quick"\nsize = 7', "parameters"),
        cell("code", "raise SystemExit('never executed')"),
    ]
    metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    figure = {"name": "figure-1", "kind": "figure", "caption": "<b>*a* & $b$"}
    files = {
        "README.md": "# Home\n\n[A notebook](notebooks/tiny.ipynb#tiny), [a folder](lib)\n",
        "lib/tiny.py": "answer = 42\n",
        "notebooks/tiny.ipynb": json.dumps({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}),
        "docs/site/gallery.rst": (ROOT / "docs/site/gallery.rst").read_text(encoding="utf-8"),
        "figures/reference/tiny/index.json": json.dumps({"items": {"figure-1": figure}}),
        "figures/reference/tiny/figure-1.png": "",
    }
    for name, text in files.items():
        path = tmp_path / "checkout" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return tmp_path / "checkout"


def test_a_small_checkout_is_shown_as_it_is_written(checkout, tmp_path):
    before = set(checkout.rglob("*"))
    done = build(checkout, tmp_path)
    assert done.returncode == 0, done.stderr[-3000:]
    assert set(checkout.rglob("*")) == before

    site = tmp_path / "site"
    notebook = Page(site / "notebooks/tiny.html")
    assert r"\[a \\ b \tag{1}\]" in notebook.text
    assert re.findall(r"profile = .*\n.*", notebook.text) == ['profile = "quick"\nsize = 7']
    assert "./run_all.sh tiny --profile reference" in notebook.text
    assert "../files/lib/tiny.py.html" in notebook.links
    assert "answer = 42" in Page(site / "files/lib/tiny.py.html").text
    assert "tiny.py" in Page(site / "files/lib.html").text
    assert "<b>*a* & $b$" in Page(site / "docs/site/gallery.html").text


def test_a_warning_fails_the_build(checkout, tmp_path):
    (checkout / "lib/tiny.py").unlink()
    done = build(checkout, tmp_path)
    assert done.returncode == 1
    (warning,) = re.findall("WARNING.*", done.stderr)
    assert "../lib/tiny.py" in warning


def test_a_folder_that_is_no_earlier_build_is_kept(checkout, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/mine.txt").touch()
    assert "not an earlier build" in build(checkout, tmp_path).stderr
    assert (tmp_path / "site/mine.txt").exists()


@pytest.mark.parametrize("model", [*(f"models/{model}" for model in MODELS), "formulations", "measurements"])
def test_the_examples_of_a_page_print_what_it_shows(model, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "data" / "examples", tmp_path / "data" / "examples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / f"docs/{model}.md").read_text(encoding="utf-8")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(session, {}, model, None, None))
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("model", MODELS)
def test_the_page_of_a_model_lists_its_fields(model):
    text = (ROOT / f"docs/models/{model}.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]*", text, re.MULTILINE)))
    fields = {field.name for kind in MODELS[model] for field in dataclasses.fields(kind)}
    shared = {field.name for field in dataclasses.fields(hedgenet.network.Network)}
    assert set(listed) == (fields - shared) | {"edges"}

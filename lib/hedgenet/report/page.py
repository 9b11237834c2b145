"""The HTML report of a profile: every figure and table, with its notebook, command and running time."""

import csv
import json
import os
from pathlib import Path
from typing import Any

from jinja2 import Environment

from hedgenet.files import write_atomically

TEMPLATE = Environment(autoescape=True).from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))


def write_report(folder: Path, profile: str) -> Path:
    """It needs nothing but the files in `folder`, and the executed notebooks for its links to them."""
    notebooks = [_section(index) for index in sorted(folder.glob("*/index.json"))]
    write_atomically(folder / "report.html", TEMPLATE.render(profile=profile, notebooks=notebooks))
    return folder / "report.html"


def _section(index: Path) -> dict[str, Any]:
    section = json.loads(index.read_text(encoding="utf-8"))
    name = index.parent.name
    for item in section["items"].values():
        if item["kind"] == "table":
            with (index.parent / f"{item['name']}.csv").open(encoding="utf-8", newline="") as file:
                item["rows"] = list(csv.reader(file))
    beside = (index.parent / f"{name}.ipynb").exists()
    link = f"{name}/{name}.ipynb" if beside else "/".join([os.pardir, os.pardir, "notebooks", f"{name}.ipynb"])
    return {"title": name, "seconds": None, **section, "name": name, "link": link, "outputs": section["items"].values()}

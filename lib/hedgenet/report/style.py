"""One look for every figure, in colours that stay apart for colour-blind readers."""

import io
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure

from hedgenet.files import write_atomically
from hedgenet.report._plotting.labels import keep_broken_mathematics_as_text

__all__ = ["BLUE", "COLOURS", "GREEN", "GREY", "ORANGE", "RED", "save_figure", "use_style"]

COLOURS = sns.color_palette("colorblind").as_hex()
BLUE, ORANGE, GREEN, RED = COLOURS[:4]
GREY = "#b4b4b4"


def use_style() -> None:
    """Set matplotlib's global defaults to the look of the compendium's figures."""
    settings = {"figure.figsize": (6.4, 3.8), "figure.constrained_layout.use": True, "grid.color": "#e8e8e8"}
    sns.set_theme(context="notebook", style="whitegrid", palette="colorblind", font_scale=0.85, rc=settings)
    mpl.rcParams.update({"font.family": "DejaVu Sans", "legend.frameon": False, "axes.formatter.useoffset": False})


def save_figure(figure: Figure, path: Path, dpi: int = 130) -> bytes:
    """Save a figure and return the file's bytes. They hold no date, so the same figure gives the same file."""
    kind = path.suffix[1:].lower()
    content = io.BytesIO()
    undated: dict[str, Any] = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
    keep_broken_mathematics_as_text(figure)
    with mpl.rc_context({"pdf.fonttype": 42}):  # TrueType, as publishers reject matplotlib's default, Type 3
        figure.savefig(content, format=kind, dpi=dpi, bbox_inches="tight", **undated)
    write_atomically(path, content.getvalue())
    return content.getvalue()

"""Two things that a lesson shows besides figures and tables: a function's source, and a slider."""

import ast
import base64
import inspect
import io
import textwrap
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import HTML, Markdown

from hedgenet.errors import InputError
from hedgenet.report._plotting.labels import keep_broken_mathematics_as_text

_SHOW_CHOSEN_FRAME = (
    "this.closest('.hedgenet-slider').querySelectorAll('.frame')"
    ".forEach((frame, i) => { frame.style.display = i == this.value ? 'block' : 'none'; })"
)


def source_of(*functions: Callable[..., Any]) -> Markdown:
    """The installed source of these functions as a cell's output, each with its module and without its docstring."""
    listings = []
    for function in map(inspect.unwrap, functions):
        lines = textwrap.dedent(inspect.getsource(function)).splitlines()
        definition: Any = ast.parse("\n".join(lines)).body[0]
        if ast.get_docstring(definition):
            del lines[definition.body[0].lineno - 1 : definition.body[0].end_lineno]
        listings.append("\n".join([f"# {function.__module__}", *lines]))
    return Markdown("````python\n" + "\n\n\n".join(listings) + "\n````")


def slider(name: str, values: Iterable[float], draw: Callable[[Any], object]) -> HTML:
    """A slider through the figures that `draw(value)` makes, as a cell's output.

    All figures are drawn at once, so the slider needs no kernel and works on a static page. JupyterLab enables it once
    the cell has been run or the notebook is trusted.

    Raises
    ------
    InputError
        If there is no value.
    """
    frames: list[str] = []
    for value in values:
        draw(value)
        label = escape(f"{name} = {value:g}")
        picture = f'<img alt="{label}" style="max-width:100%" src="data:image/png;base64,{_current_figure()}">'
        shown = "none" if frames else "block"
        frames.append(f'<div class="frame" style="display:{shown}"><div><b>{label}</b></div>{picture}</div>')
    if not frames:
        raise InputError(f"the slider for {name} has no values")
    control = (
        f'<input type="range" min="0" max="{len(frames) - 1}" value="0" autocomplete="off" '
        f'aria-label="{escape(name)}" style="width:20em;max-width:100%" oninput="{escape(_SHOW_CHOSEN_FRAME)}">'
    )
    return HTML(f'<div class="hedgenet-slider tex2jax_ignore mathjax_ignore">{control}{"".join(frames)}</div>')


def _current_figure() -> str:
    """Close it and return it as base64. It is not cropped, so that the frames keep their size."""
    figure, content = plt.gcf(), io.BytesIO()
    keep_broken_mathematics_as_text(figure)
    figure.savefig(content, format="png", dpi=85)
    plt.close(figure)
    return base64.b64encode(content.getvalue()).decode()

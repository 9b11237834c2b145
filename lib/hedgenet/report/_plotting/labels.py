"""A user's text in a plot, as typed. Matplotlib reads `$…$` as mathematics, and hides labels that start with `_`."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text


def label_axes(ax: Axes, xlabel: str, ylabel: str, title: str | None = None) -> None:
    """Write these texts as they are. Without a `title`, the present one stays."""
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    if title is not None:
        ax.set_title(title, parse_math=False)


def add_legend(ax: Axes, names: Iterable[str], title: str | None = None) -> None:
    """Add the usual legend, with every name as it is.

    Parameters
    ----------
    ax
        The axes with the labelled curves.
    names
        Labels of curves that must show, even if they start with an underscore.
    title
        The legend's heading.
    """
    earlier = ax.get_legend()
    wanted = {*names, *(text.get_text() for text in (earlier.get_texts() if earlier else []))}
    usual, _ = ax.get_legend_handles_labels()
    curves = [line for line in ax.lines if line in usual or line.get_label() in wanted]
    handles = [*curves, *(handle for handle in usual if handle not in curves)]
    legend = ax.legend(handles, ["placeholder"] * len(handles), title=title)
    legend.get_title().set_parse_math(False)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False)


def keep_broken_mathematics_as_text(figure: Figure) -> None:
    """Show a text such as `$5_$10`, which is no valid formula, as it is."""
    for ax in figure.axes:
        ax.get_xticklabels()  # ticks get their texts only when asked
        ax.get_yticklabels()
    parser = MathTextParser("path")
    for text in figure.findobj(Text):
        try:
            for line in filter(is_math_text, text.get_text().split("\n")):
                parser.parse(line)
        except ValueError:
            text.set_parse_math(False)

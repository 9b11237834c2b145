"""Fold long tables away, so that a notebook can be read without scrolling past them."""

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

from IPython.display import display
from IPython.utils.capture import capture_output


@contextmanager
def folded(title: str) -> Iterator[None]:
    """Put the tables and texts that a block displays behind one line, which opens on a click.

    Parameters
    ----------
    title
        The line that stays visible.
    """
    with capture_output(stdout=False, stderr=False) as captured:
        yield
    content = ""
    for output in captured.outputs:
        content += output.data.get("text/html") or f"<pre>{escape(output.data.get('text/plain', ''))}</pre>"
    handle = f'<summary style="cursor:pointer;display:list-item">{escape(title)}</summary>'
    display({"text/html": f"<details>{handle}{content}</details>", "text/plain": title}, raw=True)

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from traitlets.config import Config

from hedgenet._notebooks.folding import folded


@pytest.fixture(autouse=True)
def shell():
    yield InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    InteractiveShell.clear_instance()


def test_all_that_a_block_displays_goes_behind_one_line():
    with capture_output() as cell, folded("a < b"):
        display(pd.DataFrame({"weight": [271]}))
        display("<i>")
    (output,) = cell.outputs
    title, content = output.data["text/html"].split("</summary>")
    assert title.startswith("<details>") and title.endswith("a &lt; b")
    assert content.index("<td>271</td>") < content.index("&lt;i&gt;") < content.index("</details>")


def test_an_error_in_the_block_is_not_hidden_and_later_output_is_not_folded():
    with capture_output() as cell:
        with pytest.raises(ZeroDivisionError), folded("title"):
            display(1 / 0)
        display("later")
    assert [output.data["text/plain"] for output in cell.outputs] == ["'later'"]

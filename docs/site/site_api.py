"""What the API reference needs beyond autodoc."""

import inspect
import pkgutil
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from site_links import link_to_file


class Modules(SphinxDirective):
    """`.. modules:: PACKAGE MODULE ...` gives each module a section."""

    required_arguments = 1
    optional_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        """Sphinx calls this where a page has the directive."""
        package, *names = " ".join(self.arguments).split()
        titles = {name: f"``{package}.{name}``" for name in names}
        text = "".join(
            f"{title}\n{'-' * len(title)}\n\n.. automodule:: {package}.{name}\n\n" for name, title in titles.items()
        )
        return self.parse_text_to_nodes(text, allow_section_headings=True)


def elide_factories(
    app: Sphinx, kind: str, name: str, member: object, options: object, signature: str | None, returns: str | None
) -> tuple[str | None, str | None]:
    """A dataclass shows a default as `<factory>`, which is not Python, and Sphinx then leaves the signature raw."""
    return signature and signature.replace("<factory>", "..."), returns


def link_sources(app: Sphinx, doctree: nodes.document) -> None:
    """Link each function and class to its code. Sphinx's viewcode makes dead links for names that a package exports."""
    for signature in doctree.findall(addnodes.desc_signature):
        if signature.parent["objtype"] not in ("function", "class", "exception"):
            continue
        member = inspect.unwrap(pkgutil.resolve_name(f"{signature['module']}:{signature['fullname']}"))
        path = Path(inspect.getfile(member)).resolve()
        if path.is_relative_to(app.srcdir):
            uri = f"{link_to_file(app, path)}#L-{inspect.getsourcelines(member)[1]}"
            label = nodes.inline(text="[source]", classes=["viewcode-link"])
            signature += nodes.reference("", "", label, refuri=uri, internal=True)


def setup(app: Sphinx) -> None:
    """Sphinx calls this to load the extension."""
    app.add_directive("modules", Modules)
    app.connect("autodoc-process-signature", elide_factories)
    app.connect("doctree-read", link_sources)

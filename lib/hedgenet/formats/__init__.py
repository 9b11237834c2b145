"""Read and write instances. docs/formats.md describes every format."""

from hedgenet.formats.reading import from_document, from_networkx, read
from hedgenet.formats.writing import to_document, write

__all__ = ["from_document", "from_networkx", "read", "to_document", "write"]

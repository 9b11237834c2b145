"""Read and write instances. docs/formats.md describes every format."""

from hedgenet.formats._changes import read_changes as _read_changes
from hedgenet.formats.reading import from_document, from_networkx, read
from hedgenet.formats.writing import to_document, write
from hedgenet.network import Network

Network._read_changes = _read_changes

__all__ = ["from_document", "from_networkx", "read", "to_document", "write"]

"""Files in and out."""

from netwright.formats.exports import EXPORTS, export
from netwright.formats.graphs.in_memory import from_networkx
from netwright.formats.reading import read, read_uploads
from netwright.formats.registry import FORMATS
from netwright.formats.source import Upload

__all__ = ["EXPORTS", "FORMATS", "Upload", "export", "from_networkx", "read", "read_uploads"]

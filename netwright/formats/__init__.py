"""Files in and out."""

from netwright.formats.benchmarks.best_known import read_best_known
from netwright.formats.choices import Choices
from netwright.formats.exports import EXPORTS, export
from netwright.formats.exports.text import table_csv
from netwright.formats.graphs.in_memory import from_networkx
from netwright.formats.reading import read, read_uploads
from netwright.formats.registry import FORMATS
from netwright.formats.source import Upload
from netwright.formats.templates import template

__all__ = [
    "EXPORTS",
    "FORMATS",
    "Choices",
    "Upload",
    "export",
    "from_networkx",
    "read",
    "read_best_known",
    "read_uploads",
    "table_csv",
    "template",
]

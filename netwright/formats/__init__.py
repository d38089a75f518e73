"""Files in and out."""

from netwright.formats.reading import read, read_uploads
from netwright.formats.registry import FORMATS
from netwright.formats.source import Upload

__all__ = ["FORMATS", "Upload", "read", "read_uploads"]

"""A whole comparison as one zip file in open formats, and back. docs/files.md has its layout."""

from keycomp.workflow.archives.reading import import_archive
from keycomp.workflow.archives.writing import export

__all__ = ["export", "import_archive"]

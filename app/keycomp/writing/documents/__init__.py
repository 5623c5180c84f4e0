"""Blocks as a Word or a PDF file.

`parts` numbers them and fits them to the sheet, once for both. So the two files differ only in
their fonts, and in where a page ends.
"""

from typing import Literal

from keycomp.engine.numerics.progress import Progress, no_progress, part_of
from keycomp.writing.documents.parts import Document, parts_of

__all__ = ["Document", "write"]


def write(
    document: Document, kind: Literal["docx", "pdf"], progress: Progress = no_progress
) -> bytes:
    parts = parts_of(document, part_of(progress, 0, 2))
    if kind == "pdf":
        from keycomp.writing.documents.pdf import write_pdf

        return write_pdf(document, parts)
    from keycomp.writing.documents.word.package import write_docx

    return write_docx(document, parts, part_of(progress, 1, 2))

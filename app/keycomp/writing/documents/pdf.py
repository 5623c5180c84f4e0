"""A document as a PDF. Typst gets every text as JSON data, so none can become its source."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files
from typing import Any

import typst

from keycomp.presenting.blocks import Text
from keycomp.writing import fonts, lettering
from keycomp.writing.documents.equations import Equation
from keycomp.writing.documents.grids import CLEARANCE, INSET, SIZE, Grid
from keycomp.writing.documents.parts import Chapter, Document, Figure, Part, contents


def write_pdf(document: Document, parts: Sequence[Part]) -> bytes:
    data = {
        "title": document.title,
        "subtitle": document.subtitle,
        "head": document.running_head,
        "mark": document.mark,
        "notices": list(document.notices),
        "contents": bool(contents(parts)),
        "parts": [{"kind": type(part).__name__, **_data(part)} for part in parts],
    }
    text = json.dumps(data, ensure_ascii=False)
    found = fonts.for_text([text])
    return typst.compile(
        files(__package__).joinpath("document.typ").read_bytes(),
        sys_inputs={"document": text, "fonts": found.notice},
        font_paths=found.fonts,
        pdf_tags=False,
    )


def _data(part: Part) -> dict[str, Any]:
    match part:
        case Chapter() | Text() | Equation():
            return asdict(part)
        case Figure():
            return {"number": part.number, "caption": part.caption, "svg": part.drawing.svg}
        case Grid():
            return _grid(part)


def _grid(grid: Grid) -> dict[str, Any]:
    columns = len(grid.widths)
    cells = [cell for row in grid.rows for cell in row]
    for n, (heading, width) in enumerate(zip(grid.headings, grid.widths, strict=True)):
        if not heading.numeric:
            cells[n::columns] = [_breakable(cell, width) for cell in cells[n::columns]]
    return {
        "number": grid.number,
        "caption": grid.caption,
        "continued": grid.continued,
        "note": grid.note,
        "ruled": grid.ruled,
        "short": grid.is_short,
        "tall": grid.has_tall_rows,
        "widths": grid.widths,
        "overs": [(_breakable(over, width + INSET), span) for over, span, width in grid.overs],
        "headings": [heading.text for heading in grid.headings],
        "numeric": [heading.numeric for heading in grid.headings],
        "cells": cells,
        "bold": sorted(row * columns + column for row, column in grid.bold),
    }


def _breakable(text: str, width: float) -> str:
    """Typst would let a word that is wider than its column run into the next one."""
    return "".join(
        "\N{ZERO WIDTH SPACE}".join(word)
        if lettering.width(word.rstrip(), SIZE) > width - INSET - CLEARANCE
        else word
        for word in lettering.pieces(text)
    )

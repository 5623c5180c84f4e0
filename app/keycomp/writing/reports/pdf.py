"""A report as a PDF. Typst gets every text as JSON data, so none can become its source."""

import json
from importlib.resources import files
from typing import Any

import typst

from keycomp.presenting.blocks import Block, Facts, Formulae, Matrix, Text, TextTable, Title
from keycomp.presenting.charts.model import Chart, shortened
from keycomp.writing import fonts
from keycomp.writing.figures import draw
from keycomp.writing.reports.outline import Outline


def write_pdf(outline: Outline) -> bytes:
    data = {
        "title": outline.title,
        "subtitle": outline.subtitle,
        "head": outline.running_head,
        "mark": outline.mark,
        "contents": outline.has_contents,
        "blocks": [_data(block) for block in outline.blocks],
    }
    source = files(__package__).joinpath("report.typ").read_bytes()
    inputs = {"report": json.dumps(data, ensure_ascii=False)}
    found = fonts.for_text(inputs.values()).fonts
    return typst.compile(source, sys_inputs=inputs, font_paths=found, pdf_tags=False)


def _data(block: Block) -> dict[str, Any]:
    match block:
        case Title():
            return {
                "kind": "title",
                "text": block.text,
                "level": block.level,
                "new_page": block.new_page,
            }
        case Text():
            return {"kind": "text", "text": block.text, "style": block.style}
        case Facts():
            return {"kind": "facts", "rows": [[f.name, f.value, f.remark] for f in block.facts]}
        case Formulae():
            return {"kind": "formulae", "lines": block.runs}
        case Chart():
            return {"kind": "figure", "svg": draw(block, "svg").decode(), "caption": block.caption}
        case TextTable():
            return {
                "kind": "table",
                "caption": f"{block.caption}.",
                "headings": [heading.text for heading in block.headings],
                "numeric": [heading.numeric for heading in block.headings],
                "rows": block.aligned(),
                "flagged": [line.flagged for line in block.lines],
                "note": block.note,
            }
        case Matrix():
            return {
                "kind": "matrix",
                "caption": block.caption,
                "columns": [shortened(label, 16) for label in block.column_labels],
                "labels": [shortened(label, 16) for label in block.labels],
                "cells": [
                    [c and [c.above, c.below, c.flagged] for c in row] for row in block.cells
                ],
            }
    raise TypeError(f"{type(block).__name__} has no place in an outline")

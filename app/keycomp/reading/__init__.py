"""The one reader behind the upload, the paste box, the entry grid, the API and the command line.

It works in steps, each in a folder: `files` turns bytes into a grid of cells, `shape` finds the
title, headings and orientation, `roles` says what each column holds, and `results` reads the
cells. Last, `leftovers` reports every cell that no step has used.

Nothing ambiguous is guessed: it becomes a question, which one of the `ReadOptions` answers.
"""

from keycomp.reading.correlations import Matrix, read_matrix
from keycomp.reading.files.certificates import bundle
from keycomp.reading.options import Context, ReadOptions
from keycomp.reading.reader import read_grid, read_table
from keycomp.reading.table import Table, TableMeasurand

__all__ = [
    "Context",
    "Matrix",
    "ReadOptions",
    "Table",
    "TableMeasurand",
    "bundle",
    "read_grid",
    "read_matrix",
    "read_table",
]

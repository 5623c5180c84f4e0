"""The one reader behind the upload, the paste box, the entry grid, the API and the command line.

bytes → `grid` of cells → `layout` of columns → `rows` of results. Nothing ambiguous is guessed:
it becomes a question, which one of the `ReadOptions` answers.
"""

from keycomp.reading.options import Context, ReadOptions
from keycomp.reading.reader import read_grid, read_table
from keycomp.reading.table import Table, TableMeasurand

__all__ = ["Context", "ReadOptions", "Table", "TableMeasurand", "read_grid", "read_table"]

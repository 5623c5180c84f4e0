"""What a CSV file and a workbook are made of."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

# A Decimal is a number whose digits must all be kept.
Cell = str | float | Decimal | bool | None
Rows = Iterator[Sequence[Cell]]

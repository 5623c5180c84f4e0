"""What a column holds, where that shows only beside the other columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from string import ascii_uppercase
from typing import Any

from keycomp.engine.errors import quote
from keycomp.reading.grid import Row, refusal
from keycomp.reading.options import Context, Question, ReadOptions, UnansweredError
from keycomp.reading.roles.assigned import unit_at_end
from keycomp.reading.shape.layout import Column, Layout
from keycomp.reading.spelling import units
from keycomp.reading.spelling.footnotes import number_without_mark
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    Heading,
    as_claim,
    as_part,
    as_response,
    as_uncertainty,
    beside_u,
    heads_deviations,
    heads_reading,
    parse_heading,
)
from keycomp.reading.spelling.names import squeezed
from keycomp.reading.spelling.numbers import carries_uncertainty, starts_as_number
from keycomp.reading.spelling.words import fold, is_absent, is_flag
from keycomp.reading.table import Table

_SAMPLED_ROWS = 200
SPREADS = (*UNCERTAINTIES, "u-part", "sd")
_ORIENTATIONS = {"rows": "Each row is a laboratory", "columns": "They stand across the top"}


class Kinds:
    """Settles the columns of one table, or of one of several that stand side by side."""

    def __init__(
        self, columns: Iterable[Column], layout: Layout, table: Table, options: ReadOptions
    ) -> None:
        self._columns = {column.index: column for column in columns}
        self._headed = layout.header is not None
        # A cell alone in its row is a title or a footnote.
        self._rows: Sequence[Row] = [r for r in layout.rows[:_SAMPLED_ROWS] if len(r.filled) > 1]
        self._table = table
        self._options = options

    def settled(self, context: Context) -> list[Column]:
        # In this order, since each relies on those before it.
        self._alphabet()
        self._claims_and_responses()
        self._brackets()
        self._flags_and_units()
        deviations = self._deviations()
        self._readings()
        self._parts()
        self._standard_deviations()
        self._worded_uncertainty()
        self._values()
        self._beside_results(deviations)
        self._units_in_names()
        if not context.lab:
            self._laboratory(context)
        self._keys()
        return list(self._columns.values())

    def _of(self, *kinds: str) -> list[Column]:
        return [column for column in self._columns.values() if column.heading.kind in kinds]

    def _hinted(self, *hints: str) -> list[Column]:
        return [column for column in self._of("") if column.heading.hint in hints]

    def _set(self, column: Column, **changes: Any) -> None:
        self._columns[column.index] = self._columns[column.index].with_heading(**changes)

    def _replace(self, column: Column, heading: Heading) -> None:
        self._columns[column.index] = replace(column, heading=heading)

    def _sample(self, column: Column) -> list[str]:
        cells = (row[column.index] for row in self._rows)
        return [number_without_mark(cell)[0] for cell in cells if not is_absent(cell)]

    def _holds_numbers(self, column: Column) -> bool:
        cells = self._sample(column)
        return 2 * sum(map(starts_as_number, cells)) > len(cells)

    def _carries_uncertainties(self, column: Column) -> bool:
        return any(map(carries_uncertainty, self._sample(column)))

    def _has_uncertainty(self) -> bool:
        carried = any(map(self._carries_uncertainties, self._of("", "value")))
        return bool(self._of(*SPREADS)) or carried

    def _alphabet(self) -> None:
        """In a row of codes A, B, C and so on, K is no coverage factor and U no uncertainty."""
        at = {column.text: column.index for column in self._of("")}
        if "A" not in at or "B" not in at or not self._has_uncertainty():
            return
        run = []
        for letter, index in zip(ascii_uppercase, count(at["A"], at["B"] - at["A"]), strict=False):
            column = self._columns.get(index)
            if not column or column.text != letter or column.assigned:
                break
            run.append(column)
        if len(run) > 4 and all(column in run for column in self._of("value")):
            for column in run:
                self._replace(column, Heading("value", column.text))

    def _claims_and_responses(self) -> None:
        """Only beside the result's own figures, since a detector's response can be the result."""
        free = [column for column in self._of("", *UNCERTAINTIES) if not column.assigned]
        claims = {column.index: found for column in free if (found := as_claim(column.text))}
        if any(column.index not in claims for column in self._of("value", *UNCERTAINTIES)):
            has_own = any(column.index not in claims for column in self._of(*UNCERTAINTIES))
            for column in free:
                if column.index in claims and (has_own or not column.heading.kind):
                    self._replace(column, claims[column.index])
        responses = [(column, found) for column in free if (found := as_response(column.text))]
        is_pair = sorted(found.kind for _, found in responses) == ["response", "response_u"]
        if is_pair and self._of("value", "readings"):
            for column, found in responses:
                self._replace(column, found)

    def _brackets(self) -> None:
        """The Pb of u(Pb) is no unit, and the µg of "u µg" no name."""
        named = [column.heading.name for column in self._of("", "value")]
        names = {fold(name): name for name in named}
        symbols = {name.split()[-1]: name for name in named if " " in name}  # Resistance R
        for column in self._of(*UNCERTAINTIES):
            unit, name = column.heading.unit, column.heading.name
            if column.assigned:
                continue
            if unit and (fold(unit) in names or heads_deviations(unit)):
                self._set(column, name=unit, unit="")
            elif unit in symbols and f"({unit})" in column.text and not unit_at_end(unit):
                self._set(column, name=symbols[unit], unit="")
            elif name in symbols and name != unit_at_end(name):
                self._set(column, name=symbols[name])
            elif name and not unit and fold(name) not in names and name == unit_at_end(name):
                self._set(column, name="", unit=name)

    def _flags_and_units(self) -> None:
        has_unit = False
        for column in list(self._columns.values()):
            kind, before = column.heading.kind, self._columns.get(column.index - 1)
            # The BIPM's lists of radionuclide results head the flag "KCRV".
            if not kind and fold(column.text) == "kcrv" and all(map(is_flag, self._sample(column))):
                self._set(column, kind="included", name="")
            elif kind == "unit" and has_unit and before and before.heading.kind in UNCERTAINTIES:
                self._set(column, kind="u-unit")
            has_unit = kind == "unit" or (has_unit and kind != "value")

    def _deviations(self) -> list[Column]:
        """Di is a designated institute only where it holds names."""
        found = [
            column
            for column in self._of("", "lab")
            if heads_deviations(column.text) and not column.assigned and self._holds_numbers(column)
        ]
        has_lab = any(column not in found for column in self._of("lab"))
        if found and found[0].index == min(self._columns) and not has_lab:
            found = found[1:]
        for column in found:
            self._replace(column, Heading("d", unit=column.heading.unit))
        return self._of("d")

    def _readings(self) -> None:
        """Readings across columns: x1, x2, x3, or one heading over them all."""
        for first in self._of("readings"):
            index = first.index + 1
            while (after := self._columns.get(index)) and not after.text and not after.assigned:
                self._set(after, kind="readings")
                index += 1
        numbered = [c for c in self._of("", "value") if heads_reading(c.text) and not c.assigned]
        in_a_row = len(numbered) > 1 and numbered[-1].index - numbered[0].index == len(numbered) - 1
        others = [c for c in self._of("value") + self._hinted("mean") if c not in numbered]
        spreads = self._of(*UNCERTAINTIES)
        # They are values in their own right if each has an uncertainty.
        have_own = len(spreads) >= len(numbered) or any(map(self._carries_uncertainties, numbered))
        if in_a_row and not have_own and not (others and spreads):
            for column in numbered:
                self._set(column, kind="readings", name="")
            span = f"{quote(numbered[0].text)} to {quote(numbered[-1].text)}"
            self._table.note(f"{span} are taken for readings, whose mean is the result.")

    def _beside_the_whole(self) -> None:
        """A random part or a transfer uncertainty, where another column has the result's u."""
        kinds = {c.index: beside_u(c.text) for c in self._of("", *UNCERTAINTIES) if not c.assigned}
        wholes = (c for c in self._of(*UNCERTAINTIES) if not kinds.get(c.index))
        if any(not as_part(column.text) for column in wholes):
            for column in self._of("", *UNCERTAINTIES):
                if heading := kinds.get(column.index):
                    self._replace(column, heading)

    def _parts(self) -> None:
        """Parts of u count only where the table does not give the whole."""
        names = {fold(column.heading.name) for column in self._of("", "value")}
        self._beside_the_whole()
        parts = {
            column.index: (column, part)
            for column in self._of("", *UNCERTAINTIES)
            # Beside a column A, u(A) is its uncertainty, and not one of Type A.
            if not column.assigned
            and not (column.heading.kind and fold(column.heading.name) in names - {""})
            and (part := as_part(column.text))
        }
        wholes = [column for column in self._of(*UNCERTAINTIES) if column.index not in parts]
        for column, part in parts.values():
            if len(parts) > 1 and not wholes:
                self._replace(column, replace(part, kind="u-part", stands_for=part))
            elif column.heading.kind:
                self._replace(column, Heading("", column.text))

    def _standard_deviations(self) -> None:
        if not self._has_uncertainty() and not self._of("readings"):
            for column in self._of(""):
                written = as_uncertainty(column.text)
                if written.hint == "sd":
                    is_rsd = fold(written.name) == "rsd"
                    self._replace(
                        column,
                        replace(written, kind="sd", name="", relative=written.relative or is_rsd),
                    )
        if self._of("sd"):
            for column in self._hinted("n"):
                self._set(column, kind="n", name="")

    def _values(self) -> None:
        if any(not column.heading.name for column in self._of("value")) or self._of("readings"):
            return
        spreads = self._of(*SPREADS)
        names = {fold(column.heading.name) for column in spreads}
        before_unnamed = {column.index - 1 for column in spreads if not column.heading.name}
        unknown = [c for c in self._of("") if c.text and not c.assigned and self._sample(c)]
        means = self._hinted("mean") or ([] if spreads else self._hinted("reading"))
        if means and not self._of("value"):
            before_unnamed = {column.index for column in means}
        found = [
            column
            for column in unknown
            if column.index in before_unnamed
            or fold(column.heading.name) in names
            or self._carries_uncertainties(column)
        ]
        if not found and not self._of("value", "d") and self._hinted("replicate"):
            found = [c for c in unknown if not c.heading.hint and self._holds_numbers(c)]
        if len(spreads) == 1 and not self._of("value", "d") and all(map(self._is_label, found)):
            numeric = [c for c in unknown if not c.heading.hint and self._holds_numbers(c)]
            if len(numeric) == 1 and numeric != found:
                found = numeric
                self._table.note(f"{quote(found[0].text)} is taken for the value.")
        for column in found:
            is_plain = column.heading.hint in ("mean", "reading") and len(found) > 1
            self._set(column, kind="value", name="" if is_plain else column.heading.name)

    def _is_label(self, column: Column) -> bool:
        """A wavelength beside u is no value if the laboratories all have the same few."""
        cells = self._sample(column)
        has_few = column.heading.hint != "mean" and 2 * len(set(cells)) <= len(cells)
        return bool(column.heading.hint) and has_few

    def _beside_results(self, deviations: list[Column]) -> None:
        """DoE are the values of a table that has no others with an uncertainty of their own."""
        if not deviations:
            return
        own: list[Column] = []
        theirs: list[Column] = []
        after = None
        for column in self._columns.values():
            kind, name = column.heading.kind, column.heading.name
            after = kind if kind in ("value", "d") else after
            if kind in (*SPREADS, "U-pos"):
                is_of_d = heads_deviations(name) or (after == "d" and (kind != "u" or bool(own)))
                (theirs if is_of_d else own).append(column)
        values = self._of("value", "readings")
        has_results = bool(own or self._of("readings")) or any(
            map(self._carries_uncertainties, values)
        )
        is_named_doe = not any(re.match(r"[dD]\b", column.text) for column in deviations)
        named = [column for column in values if column.heading.name]
        is_lone_letter = len(deviations) == 1 and not is_named_doe
        if is_lone_letter and has_results and len(named) > 1:  # A code, as in A, B and D.
            self._replace(deviations[0], replace(parse_heading(deviations[0].text), kind="value"))
        elif values and has_results:
            if is_lone_letter and named:
                self._table.note(f"{quote(deviations[0].text)} is taken for a DoE, not a result.")
            for column in theirs:
                kind = "U-d-pos" if column.heading.kind == "U-pos" else "U-d"
                k = column.heading.k or (1 if column.heading.kind == "u" else None)
                self._set(column, kind=kind, name="", k=k)
        elif values and not is_named_doe:  # A lone d beside a value is anything.
            for column in deviations:
                self._replace(column, Heading("", column.text))
        else:
            self._table.holds_deviations = True
            for column in values:
                self._replace(column, Heading("", column.text))
            for column in deviations:
                self._set(column, kind="value")
            for column in theirs:
                self._set(column, name="")

    def _worded_uncertainty(self) -> None:
        """In "Incertezza u" the symbol decides, whatever the word before it."""
        if len(spreads := self._of(*UNCERTAINTIES)) != 1 or len(self._of("value")) > 1:
            return
        [spread] = spreads
        word = spread.heading.name
        is_word = len(word) > 3 and word.isalpha() and units.fraction_exponent(word) is None
        is_worded = is_word and re.match(rf"{re.escape(word)}\W+[uU](?!\w)", spread.text)
        of_another = fold(word) in {fold(column.heading.name) for column in self._of("", "value")}
        if is_worded and not of_another and not re.search("ref|crv", fold(word)):
            self._set(spread, name="")
            self._table.note(f"{quote(spread.text)} is taken for the uncertainty of the values.")

    def _units_in_names(self) -> None:
        """The g of "Mass g" is a unit if the uncertainty has one."""
        values, spreads = self._of("value"), self._of(*SPREADS)
        if len(values) != 1 or not spreads:
            return
        value, spread = values[0], spreads[0]
        unit, at_end = spread.heading.unit, unit_at_end(value.heading.name)
        if unit and at_end not in ("", value.heading.name) and not value.heading.unit:
            name = value.heading.name.removesuffix(at_end).strip(" ,_")
            self._set(value, name=name, unit=at_end)
        is_bare = re.fullmatch(r"[uU]\w*\([A-Za-z]\)", spread.text) and "/" in value.text
        if (
            is_bare
            and not spread.assigned
            and units.factor(unit, value.heading.unit) not in (None, 1)
        ):
            raise refusal(
                f"has the heading {quote(spread.text)}, whose {unit} may be a symbol or a unit. "
                f"Head the column “u”, or “u / {unit}”"
            )

    def _laboratory(self, context: Context) -> None:
        """The one column of ids, or of unknown words, or of numbers headed as such."""
        if any(not column.heading.name for column in self._of("lab")) or not self._headed:
            return
        values = self._of("value")
        if values and self._options.orientation == "columns":
            return
        worded = [
            column
            for column in self._of("")
            if (cells := self._sample(column)) and not any(map(starts_as_number, cells))
        ]
        if len(values) > 1:
            worded = [column for column in worded if not column.heading.hint]
        numbers = [c for c in self._of("") if c.heading.hint == "number" or c.text == "#"]
        found = self._of("id") or worded or (numbers if len(values) < 2 else [])
        if len(found) > 1:
            found = [column for column in found if not column.heading.hint]
        if len(found) == 1 and not (len(values) > 1 and self._labs_across(found[0], context)):
            [lab] = found
            self._set(lab, kind="lab", name="")
            heading = f" {quote(lab.text)}" if lab.text else ""
            where = "The first row" if self._table.grid.turned_from else f"Column {lab.index + 1}"
            self._table.note(f"{where}{heading} is taken for the laboratory.")

    def _labs_across(self, worded: Column, context: Context) -> bool:
        """Whether the headings of the values name the laboratories, and this column does not."""
        if self._options.orientation:
            return False
        names = [column.heading.name for column in self._of("value")]
        known = set(map(squeezed, context.labs or ()))
        if known & set(map(squeezed, self._sample(worded))):
            return False
        if known & set(map(squeezed, names)):
            return True
        if all(re.fullmatch(r"[A-Z][A-Z/-]{2,}|(?i:lab).*|", name) for name in names):
            text = f"Are the laboratories in {quote(worded.label)}, or across the top?"
            raise UnansweredError(Question("orientation", text, _ORIENTATIONS))
        return False

    def _keys(self) -> None:
        """Of several columns that name the measurand, the later ones give its point."""
        for number, column in enumerate(self._of("measurand")):
            if not column.assigned and (
                number or (column.heading.unit and self._holds_numbers(column))
            ):
                self._set(column, kind="point", name=re.split(r"\s*[/(\[]", column.text)[0])

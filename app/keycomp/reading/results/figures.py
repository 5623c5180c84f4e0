"""The value of one result, and its uncertainty in whatever form the row gives it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal
from typing import Any

from keycomp.engine.errors import quote
from keycomp.engine.fields import ROUNDED
from keycomp.engine.request.measurand import Axis
from keycomp.reading.grid import Exact
from keycomp.reading.results import claims, uncertainty
from keycomp.reading.results.cells import Cells
from keycomp.reading.results.uncertainty import Stated
from keycomp.reading.shape.layout import Column
from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import UNCERTAINTIES, Heading
from keycomp.reading.spelling.words import single_spaced

# Absolute before relative, which is used only where a row has nothing else.
_UNCERTAINTY_KEYS = [f"{kind}{form}" for form in ("", " relative") for kind in UNCERTAINTIES]
_DIGITS = Context(prec=15)
# The k of the key comparison database.
_USUAL_K = Decimal(2)


class Figures:
    def __init__(self, cells: Cells, known_unit: str, axis: Axis | None = None) -> None:
        self._cells = cells
        self._axis = axis
        self._numbers = cells.readers.numbers
        self._options = cells.readers.options
        self._known_unit = known_unit
        # As a result takes them: value, readings, u, U, k and dof.
        self.fields: dict[str, Any] = {}

    def read(self) -> None:
        cells = self._cells
        in_value = self.read_value()
        row_k = self._number("k")
        stated = {key: each for key in _UNCERTAINTY_KEYS if (each := self._stated_in(key))}
        self._take_upper_reach(stated)
        if len(in_value) == 1:
            stated = {"value": in_value[0], **stated}
        self._read_whole(stated, row_k)
        if parts := in_value if len(in_value) > 1 else self._parts():
            self._read_parts(parts, "value" if len(in_value) > 1 else "u-part", row_k)
        if sd := self._stated_in("sd"):
            with cells.field("sd"):
                self._read_deviation(sd)
        for key in ("u_random", "transfer_u", "cmc"):
            column = cells.block.columns.get(key) or cells.block.columns.get(f"{key} relative")
            if column and key == "cmc" and claims.is_formula(cells.text_in(column)):
                self._read_formula(column)
            elif column and (part := self._stated(key, column)):
                with cells.field(key, column):
                    self.fields[key] = self._absolute(key, part)
                    if key == "cmc":
                        self._keep_relative(part)
        for key in ("response", "response_u"):
            self.fields[key] = self._number(key)
        fraction = self._number("cmc_relative")
        if fraction is not None and self.fields.setdefault("cmc_relative", fraction) != fraction:
            cells.fail("cmc_relative", "is given twice, since the CMC is relative too")
        # So that a missing uncertainty is reported in its column.
        for key in (*_UNCERTAINTY_KEYS, "sd", "u-part"):
            if key in cells.places:
                cells.places.setdefault("u", cells.places[key])

    def _read_formula(self, column: Column) -> None:
        unit = self._own_unit or self._known_unit
        formula = claims.Formula(self._numbers, unit, column.heading.unit, self._axis)
        with self._cells.field("cmc", column):
            parts = formula.read(self._cells.text_in(column))
            self.fields |= {name: figure for name, figure in parts.items() if figure}

    def _keep_relative(self, claim: Stated) -> None:
        """A claim in % of the value must follow that when it is corrected."""
        exponent = units.fraction_exponent(claim.unit)
        fraction = claim.figure.scaleb(exponent or 0)
        of_value = abs(ROUNDED.multiply(fraction, self.fields.get("value", 0)))
        if (claim.heading.relative or exponent is not None) and self.fields["cmc"] == of_value:
            self.fields |= {"cmc": None, "cmc_relative": fraction}

    def read_value(self) -> list[Stated]:
        """Returns the uncertainty that the cell carries, or its parts."""
        cells = self._cells
        column = cells.block.columns.get("value")
        if unit := single_spaced(cells.text("unit")):
            cells.units["unit"] = unit
        if heading_unit := next((c.heading.unit for c in [column, *cells.block.readings] if c), ""):
            cells.units["value heading"] = heading_unit
        self._read_readings()
        if not column or not (text := cells.text("value")):
            return []
        with cells.field("value"):
            quantity = self._numbers.quantity(text)
            self.fields["value"] = quantity.value
            if quantity.unit:
                cells.units["value"] = quantity.unit
            if quantity.bracket is not None:
                first = Stated(quantity.bracket, Heading("u"), "in brackets")
            elif quantity.plus_minus is not None:
                heading = column.heading.stands_for or Heading("uncertainty")
                unit = quantity.plus_minus_unit or ("" if quantity.unit else heading.unit)
                is_of_both = unit == heading_unit and not heading.relative
                first = Stated(quantity.plus_minus, heading, "after ±", "" if is_of_both else unit)
            else:
                return []
            return [first, *(replace(first, figure=part) for part in quantity.more_parts)]
        return []

    def _read_readings(self) -> None:
        cells = self._cells
        for column in cells.block.readings:
            if text := cells.text_in(column):
                with cells.field("readings", column):
                    if column.heading.unit not in ("", cells.units.get("value heading")):
                        raise ValueError("is in another unit than the other readings")
                    is_list = len(cells.block.readings) == 1 or ";" in text
                    found = map(self._numbers.number, split_readings(text) if is_list else [text])
                    self.fields.setdefault("readings", []).extend(found)

    def _number(self, key: str) -> Decimal | None:
        if text := self._cells.text(key):
            with self._cells.field(key):
                return self._numbers.number(text)
        return None

    def _stated_in(self, key: str) -> Stated | None:
        column = self._cells.block.columns.get(key)
        return self._stated(key, column) if column else None

    def _stated(self, key: str, column: Column) -> Stated | None:
        cells = self._cells
        if not (text := cells.text_in(column)):
            return None
        with cells.field(key, column):
            bare = text if isinstance(text, Exact) else re.sub(r"^(±|\+/-)\s*", "", text)
            quantity = self._numbers.quantity(bare)
            if quantity.bracket is not None or quantity.plus_minus is not None:
                raise ValueError(f"must be a plain number, not {quote(text)}")
            # The reach of an interval downwards may have its sign.
            is_signed = key.removesuffix(" relative") + "-pos" in cells.block.columns
            figure = abs(quantity.value) if is_signed else quantity.value
            if figure < 0 or (not figure and key not in ("u-part", "u_random", "transfer_u")):
                raise ValueError(f"must be greater than zero, not {quote(text)}")
            place = f"the column {quote(column.text)}" if column.text else column.label
            unit = quantity.unit or cells.text("u-unit") or column.heading.unit
            return Stated(figure, column.heading.stands_for or column.heading, f"in {place}", unit)
        return None

    def _take_upper_reach(self, stated: dict[str, Stated]) -> None:
        if upper := self._stated_in("U-pos"):
            key = "U relative" if "U relative" in stated else "U"
            if both := self._both_ways(stated.get(key), upper, "U-pos"):
                stated[key] = replace(both, heading=replace(both.heading, kind="U"))
                self._cells.places.setdefault(key, self._cells.places["U-pos"])

    def _both_ways(self, lower: Stated | None, upper: Stated | None, key: str) -> Stated | None:
        """An interval is symmetric if only one reach is given."""
        if not lower or not upper or lower.figure == upper.figure:
            return lower or upper
        with self._cells.field(key):
            if upper.unit not in ("", lower.unit):
                raise ValueError(f"is in {quote(upper.unit)}, unlike the reach downwards")
            figure = uncertainty.symmetric(lower.figure, upper.figure, self._options)
            self._cells.remark(f"U is the {self._options.asymmetric} of the two reaches")
            return replace(lower, figure=figure)
        return None

    def _read_whole(self, stated: dict[str, Stated], row_k: Decimal | None) -> None:
        cells, options = self._cells, self._options
        needed = _without_redundant(stated, row_k)
        for key in stated.keys() - needed.keys():
            cells.leave_unused(key)
            if key == "value":
                cells.remark("The figure after ± is not used, since the row also gives u")
        for key, each in needed.items():
            told = row_k or each.heading.k or options.k or options.uncertainty
            if each.heading.kind == "U" and "k" in cells.block.columns and not told:
                if not cells.failed:
                    cells.fail("k", "is required with an expanded uncertainty")
                continue
            with cells.field(key):
                k = uncertainty.coverage_factor(each, row_k, options, alone=len(needed) == 1)
                if not cells.failed:
                    self._set(key, self._absolute(key, each), k)

    def _absolute(self, key: str, stated: Stated) -> Decimal:
        cells = self._cells
        options = self._options
        if cells.readers.table.holds_deviations and not stated.heading.relative:
            # Di and Ui in % are both fractions of the reference value, and not of each other.
            if units.fraction_exponent(self._own_unit) is not None:
                options = options.model_copy(update={"relative": "no"})
            elif stated.unit and not self._own_unit and stated.heading.kind == "U":
                cells.units[key] = stated.unit
                return stated.figure
        readings = self.fields.get("readings")
        mean = ROUNDED.divide(sum(readings), len(readings)) if readings else Decimal(0)
        value = self.fields.get("value", mean)
        found = uncertainty.absolute(stated, value, self._own_unit, self._known_unit, options)
        if found.unit and cells.units.setdefault(key, found.unit) != found.unit:
            raise ValueError(f"is in {quote(found.unit)}, unlike the other part")
        cells.remark(found.note)
        return found.figure

    @property
    def _own_unit(self) -> str:
        named = (self._cells.units.get(key) for key in ("unit", "value heading", "value"))
        return next(filter(None, named), "")

    def _set(self, key: str, figure: Decimal, k: Decimal | None) -> None:
        name = "u" if k is None else "U"
        if (other := self.fields.setdefault(name, figure)) != figure:
            raise ValueError(f"gives {name} = {figure}, but the row also has {other}")
        self._cells.places[name] = self._cells.places[key]
        if k is not None:
            self.fields["k"] = k

    def _parts(self) -> list[Stated]:
        found = [self._stated("u-part", column) for column in self._cells.block.parts]
        if None in found and any(found) and not self._cells.failed:
            self._cells.remark("An empty part of an uncertainty is taken as zero")
        # A column that a person calls a part of u is a standard uncertainty.
        return [
            replace(part, heading=replace(part.heading, kind="u"))
            if part.heading.kind == "u-part"
            else part
            for part in found
            if part
        ]

    def _read_parts(self, parts: Sequence[Stated], key: str, row_k: Decimal | None) -> None:
        with self._cells.field(key):
            ks = {uncertainty.coverage_factor(p, row_k, self._options, alone=True) for p in parts}
            if len(ks) > 1:
                raise ValueError("has parts with different coverage factors. Give one uncertainty")
            if not self._cells.failed:
                figures = [self._absolute(key, part) for part in parts]
                squares = sum((ROUNDED.multiply(each, each) for each in figures), Decimal(0))
                self._set(key, squares.sqrt(_DIGITS), ks.pop())
                if len(parts) > 1:
                    self._cells.remark("The parts of an uncertainty were added in quadrature")

    def _read_deviation(self, sd: Stated) -> None:
        """A standard deviation, with or without the number of readings."""
        cells, options = self._cells, self._options
        if "n" not in cells.block.columns:
            uncertainty.check_stands_alone(sd, options)
            plain = replace(
                sd, heading=replace(sd.heading, kind="u" if options.sd else "uncertainty")
            )
            k = uncertainty.coverage_factor(plain, None, options, alone=True)
            if not cells.failed:
                self._set("sd", self._absolute("sd", sd), k)
            return
        is_of_readings = uncertainty.is_of_readings(sd, options)
        n = self._number("n")
        if not cells.failed and (n is None or n < 2 or n != int(n)):
            cells.fail("n", "must be a whole number of readings, and at least 2")
        if n and not cells.failed:
            figure = self._absolute("sd", sd)
            self._set(
                "sd", _DIGITS.divide(figure, n.sqrt(ROUNDED)) if is_of_readings else figure, None
            )
            self.fields["dof"] = n - 1
            cells.remark(
                f"u is {'SD/√n' if is_of_readings else 'SD'}, with n − 1 degrees of freedom"
            )

    def deviation(self) -> tuple[Decimal, Decimal, Decimal] | None:
        """The d, U and k of a published DoE beside the result, in the unit of the result."""
        cells = self._cells
        if "U-d" not in cells.block.columns or not (text := cells.text("d")):
            return None
        reach = self._both_ways(self._stated_in("U-d"), self._stated_in("U-d-pos"), "U-d-pos")
        with cells.field("d"):
            d = self._numbers.number(text)
            d_unit = cells.block.columns["d"].heading.unit
            unit = self._own_unit or self._known_unit
            by = [
                units.factor(each or unit, unit)
                for each in (d_unit, reach.unit or d_unit if reach else "")
            ]
            if reach and by[0] and by[1] and not reach.heading.relative:
                if not (k := reach.heading.k or self._options.k):
                    cells.remark("The DoE beside the results serve only a link’s root, with k = 2")
                return (
                    units.converted(d, by[0]),
                    units.converted(reach.figure, by[1]),
                    k or _USUAL_K,
                )
        for key in ("d", "U-d", "U-d-pos"):
            cells.leave_unused(key)
        return None


def _without_redundant(stated: dict[str, Stated], row_k: Decimal | None) -> dict[str, Stated]:
    """An absolute uncertainty makes a relative one redundant, and a u all but a U with its k."""
    stated = {key: each for key, each in stated.items() if "relative" not in key} or stated
    if not any(each.heading.kind == "u" for each in stated.values()):
        return stated
    return {
        key: each
        for key, each in stated.items()
        if each.heading.kind == "u" or (each.heading.kind == "U" and (row_k or each.heading.k))
    }


def split_readings(text: str) -> list[str]:
    return [text] if isinstance(text, Exact) else re.split(r"[;,]?\s+|;", text.strip("; "))

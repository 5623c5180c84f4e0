"""What can be checked only of a whole measurand, or of the whole table."""

from collections import Counter
from collections.abc import Collection, Sequence

from keycomp.engine import limits
from keycomp.engine.errors import quote
from keycomp.engine.inputs.results import Result
from keycomp.engine.wording import same_unit
from keycomp.reading.grid import refusal, some
from keycomp.reading.results.cells import Cells
from keycomp.reading.spelling import units
from keycomp.reading.table import Table, TableMeasurand

_MOST_NOTES = 20


def take_units(measurand: TableMeasurand, cells: Cells) -> None:
    """The first unit named becomes the measurand's, and every other must be the same."""
    for key, unit in cells.units.items():
        measurand.unit = measurand.unit or unit
        if not same_unit(unit, measurand.unit):
            of = f"of {quote(measurand.name)} " if measurand.name else ""
            message = (
                f"is in {quote(unit)}, but other figures {of}are in {quote(measurand.unit)}. "
                "Use one unit"
            )
            cells.fail(key.removesuffix(" heading"), message)
            return


def in_unit(result: Result, cells: Cells, unit: str) -> Result:
    """For a certificate, whose unit nobody can change to that of the comparison."""
    own = cells.units.get("unit", "")
    if same_unit(own, unit) or not (by := units.factor(own, unit, of_difference=False)):
        return result
    cells.units["unit"] = unit
    cells.remark(f"Figures were converted from {quote(own)} to {quote(unit)}")
    figures = {name: getattr(result, name) for name in ("value", "u", "U")}
    scaled = {name: units.converted(figure, by) for name, figure in figures.items() if figure}
    return Result.parse(result.as_given() | scaled)


def check_source_of_unit(table: Table, measurand: TableMeasurand, rows: Sequence[Cells]) -> None:
    undeclared = [row for row in rows if row.units.keys().isdisjoint({"unit", "value heading"})]
    suffixed = [row for row in undeclared if "value" in row.units]
    # "62.3 a" among bare numbers is a footnote or a slip, and no unit for them all.
    if suffixed and any(not row.units for row in rows):
        unit = quote(suffixed[0].units["value"])
        suffixed[0].fail("value", f"ends in {unit}, while other values have no unit")
    elif measurand.unit and len(undeclared) == len(rows) and not suffixed:
        table.note(
            f"The values are taken to be in {quote(measurand.unit)}, like their uncertainties."
        )


def check_results(table: Table, measurands: Collection[TableMeasurand]) -> None:
    notes = []
    for measurand in measurands:
        of = f" for {quote(measurand.name)}" if measurand.name else ""
        # Where artefacts are named, one result is expected for each artefact and day.
        occasions = Counter((r.lab, r.artefact, r.artefact and r.date) for r in measurand.results)
        labs = dict.fromkeys(lab for (lab, _, _), count in occasions.items() if count > 1)
        if repeated := [quote(lab) for lab in labs]:
            notes.append(
                f"There is more than one result{of} from {some(repeated, 40)}. All are kept."
            )
        if len(measurand.results) > limits.RESULTS_PER_MEASURAND:
            raise refusal(f"has more results{of} than the limit of {limits.RESULTS_PER_MEASURAND}")
    table.notes += notes[:_MOST_NOTES]
    if more := notes[_MOST_NOTES:]:
        table.notes.append(f"Laboratories repeat in {len(more):,} more measurands.")
    if sum(len(measurand.results) for measurand in measurands) > limits.RESULTS:
        raise refusal(f"has more results than the limit of {limits.RESULTS:,}")

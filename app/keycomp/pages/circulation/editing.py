"""The schedule's editor. Generating and pasting only fill its grids, until Save is pressed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import Form, plain_number, split_names
from keycomp.pages.support.page import ComparisonPage
from keycomp.reading.schedule import DateOrder
from keycomp.reading.spelling.dates import DateReader
from keycomp.workflow.access import Permission
from keycomp.workflow.circulation import planning, schedule, status
from keycomp.workflow.circulation.schedule import NewSchedule, Schedule
from keycomp.workflow.setup.routes import today

router = APIRouter(prefix="/comparisons/{comparison_id}/circulation/edit")

_GRIDS = {
    "artefacts": {"name": "Name", "serial": "Serial number"},
    "legs": {"lab": "Laboratory", "artefact": "Artefact", "start": "From", "end": "To"},
}
_ORDERS: dict[str, DateOrder] = {"day-first": "day-first", "month-first": "month-first"}


def _cells(shown: Schedule, grid: str) -> list[list[str]]:
    return [[str(getattr(each, key)) for key in _GRIDS[grid]] for each in getattr(shown, grid)]


def _render(here: ComparisonPage, *, proposed: bool = False) -> Response:
    stored = schedule.show(here.visit)
    return here.render(
        "circulation/edit.html",
        grids=_GRIDS,
        rows={grid: _cells(stored, grid) for grid in _GRIDS},
        days_to_report=stored.days_to_report,
        seen=status.show(here.visit).version,
        today=today(),
        proposed=proposed,
    )


@router.get("")
def editor(here: MemberPage) -> Response:
    here.visit.check(Permission.EDIT)
    return _render(here)


def _typed(form: Form, grid: str) -> list[dict[str, str]]:
    rows = form.rows(grid, _GRIDS[grid])
    return [dict(zip(_GRIDS[grid], row, strict=True)) for row in rows if any(row)]


@contextmanager
def _as_numbered(form: Form) -> Iterator[None]:
    """Faults keep the rows' numbers in the grids, where some rows have been emptied."""
    try:
        yield
    except InputError as error:
        raise InputError(_renumbered(form, each) for each in error.problems) from None


def _renumbered(form: Form, problem: Problem) -> Problem:
    match problem.path:
        case (str(grid), int(row), str(key)) if grid in _GRIDS:
            filled = [n for n, cells in enumerate(form.rows(grid, _GRIDS[grid])) if any(cells)]
            place = f"{grid.capitalize()}, row {filled[row] + 1}, {_GRIDS[grid][key]}"
            return replace(problem, path=(grid, filled[row], key), place=place)
    return problem


def _with_iso_dates(form: Form, legs: Sequence[dict[str, str]]) -> Sequence[dict[str, str]]:
    """Cells pasted from a spreadsheet have its spelling. What stays unread is refused later."""
    cells = (leg[key] for leg in legs for key in ("start", "end"))
    dates = DateReader.for_cells(cells, told=_ORDERS.get(form["dates"]))
    for leg in legs:
        for key in ("start", "end"):
            with suppress(ValueError):
                leg[key] = dates.date(leg[key]).isoformat()
    return legs


def _table(form: Form) -> bytes:
    files = [each.content for each in form.files("file", limits.TABLE_BYTES)]
    return files[0] if files else form["table"].encode()


def _proposal(here: ComparisonPage) -> Schedule:
    form = here.form
    with _as_numbered(form):
        artefacts = Schedule.parse({"artefacts": _typed(form, "artefacts")}).artefacts
    if "generate" not in form:
        return planning.read(here.visit, _table(form), _ORDERS.get(form["dates"]), artefacts)
    if not artefacts:
        raise InputError([Problem("Name the artefacts first.")])
    lines = (split_names(line, ",;\t") for line in form["order"].splitlines())
    weeks = form.filled("measuring_weeks", "transport_weeks")
    given = {
        **form.filled("pilot", "start"),
        **{name: plain_number(typed) for name, typed in weeks.items()},
        "shape": form["kind"],
        "order": list(filter(None, lines)),
        "artefacts": artefacts,
    }
    return planning.generate(here.visit, planning.Plan.parse(given))


@router.post("")
def send(here: MemberPage) -> Response:
    here.visit.check(Permission.EDIT)
    form = here.form

    def propose() -> Response:
        found = _proposal(here)
        for grid, columns in _GRIDS.items():
            form.set_rows(grid, columns, _cells(found, grid))
        form.set("table", "")
        form.set("again", "")
        return _render(here, proposed=True)

    def save() -> Response:
        given = {
            "artefacts": _typed(form, "artefacts"),
            "legs": _with_iso_dates(form, _typed(form, "legs")),
            **form.filled("days_to_report", "version"),
        }
        with _as_numbered(form):
            schedule.save(here.visit, NewSchedule.parse(given))
        return here.go("/circulation", "The schedule is saved.")

    # A table that was pasted and not read yet is not dropped.
    is_proposal = "generate" in form or "read" in form or _table(form).strip()
    return here.attempt(propose if is_proposal else save, _render)

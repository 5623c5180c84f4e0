"""From what was sent in the form of a link to the plan of that link."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.request.link import Anchor
from keycomp.engine.request.measurand import UNNAMED, Axis
from keycomp.pages.support.forms import Form, plain_number
from keycomp.pages.support.table_form import SentTable
from keycomp.presenting.series.finding import value_in
from keycomp.reading import Table, TableMeasurand, read_table
from keycomp.reading.grid import some
from keycomp.reading.spelling.names import squeezed
from keycomp.workflow.setup.measurands import MeasurandView

Json = dict[str, Any]


def anchor_key(anchor: Json) -> str:
    return json.dumps({name: anchor.get(name) for name in ("lab", "id", "from", "from_id")})


@dataclass
class LinkFields:
    """What the forms for a measurand and for a series share."""

    form: Form
    # The plan as it was saved last.
    saved: Json
    # Of a root that is entered from its report, if a new one is given.
    sent: SentTable = field(default_factory=SentTable)
    table: Table | None = None

    def read_root(self) -> bool:
        """False if the reader has a question, a fault or a note that has not been shown yet."""
        self.sent = SentTable.from_form(self.form)
        if self.form["origin"] != "entered" or not self.sent.content.strip():
            return True
        options = self.sent.options()
        self.table = read_table(self.sent.content, options)
        headed = any(column.heading for column in self.table.columns)
        if self.table.columns and not headed and not self.form["holds"]:
            self.table = None
            raise InputError.at("holds", message="must be chosen for a table without headings")
        if self.form["holds"] == "doe" and not headed and not options.columns:
            expanded = options.model_copy(update={"columns": "lab,value,U"})
            self.table = read_table(self.sent.content, expanded)
        shown = self.form["answers_for"] == self.sent.fingerprint
        return self.table.usable and (shown or not self.table.notes)

    def rows_of(self, table: Table, found: TableMeasurand) -> Json:
        said = self.form["holds"]
        if said == "results" and table.holds_deviations:
            raise InputError.at("holds", message="is “results”, but the table is headed as DoE")
        root = table.root(found, of_deviations=said == "doe")
        parts = ("unit", "results") if said == "results" else ("unit", "results", "doe")
        return {part: root[part] for part in parts if part in root}

    def linkage(self) -> Json:
        form = self.form
        plan: Json = form.filled("method")
        # The reader of tables has a question of the name "uncertainty".
        plan["uncertainty"] = form["propagation"] or "formula"
        plan |= {name: form.flag(name) for name in ("ratio", "leave_one_out")}
        if form["method"] != "least-squares":
            plan |= form.filled("estimator")
        if form["method"] == "national-standard":
            plan |= form.filled("rho")
        plan["called"] = {
            lab: name for lab, name in form.rows("called", ("lab", "name")) if lab or name
        }
        return plan


@dataclass(kw_only=True)
class LinkForm(LinkFields):
    measurand: MeasurandView

    def plan(self) -> Json:
        form = self.form
        plan = self.linkage() | form.filled("version")
        if form["origin"] == "entered":
            return plan | {"root": self._root()}
        chosen = (each.partition(" ") for each in dict.fromkeys(form.all("source")) if each)
        return plan | {"sources": [{"comparison": of, "measurand": name} for of, _, name in chosen]}

    def anchors(self, plan: Json, in_common: Sequence[Anchor]) -> list[Json | Anchor]:
        """Those ticked, with those of laboratories that the form has not offered yet."""
        if "root" in plan:
            name = self.saved.get("root", {}).get("name", UNNAMED)
            same = "root" in self.saved and plan["root"]["name"].strip() == name
        else:
            same = all(source in plan["sources"] for source in self.saved.get("sources", [None]))
        if not same:  # The form's anchors are those of another comparison.
            return [*in_common]
        offered = [self._anchor(n, key) for n, key in enumerate(self.form.all("candidate"))]
        ticked = [anchor for n, anchor in enumerate(offered) if self.form.flag(f"use.{n}")]
        new = [each for each in in_common if all(each.lab != old.get("lab") for old in offered)]
        if offered and not ticked and not new:
            raise InputError.at("anchors", message="at least one must be ticked")
        return [*ticked, *new]

    def _root(self) -> Json:
        saved = self.saved.get("root", {})
        kept = {key: saved[key] for key in ("results", "doe", "unit") if key in saved}
        rows = self.rows_of(self.table, self._measurand_in(self.table)) if self.table else kept
        return {
            **rows,
            "name": self.form["root.name"],
            "reference": self._figures("root.reference.{}"),
            "settings": {"method": "procedure-a"} if self.form.flag("weighted") else None,
        }

    def _measurand_in(self, table: Table) -> TableMeasurand:
        name = self.measurand.name
        for each in table.measurands:
            if len(table.measurands) == 1 or squeezed(each.name) == squeezed(name):
                return each
        own = Axis.parse(self.measurand.axis) if self.measurand.axis else None
        there = [
            each
            for each in table.measurands
            if own
            and each.axis
            and each.group in ("", self.measurand.group)
            and value_in({"value": each.axis.value, "unit": each.axis.unit or own.unit}, own.unit)
            == own.value
        ]
        if len(there) != 1:
            names = some(quote(each.name) for each in table.measurands)
            message = f"has several measurands, and none is {quote(name)}. They are {names}"
            raise InputError([Problem(message, ("file",), "The table")])
        return there[0]

    def _anchor(self, n: int, key: str) -> Json:
        try:
            anchor = dict(json.loads(key))
        except (ValueError, TypeError, RecursionError):
            raise InputError([Problem("The form is incomplete. Reload the page.")]) from None
        return anchor | {
            "r": self._number(f"r.{n}") or 0,
            "reproducibility": self._number(f"reproducibility.{n}"),
            "corrected": self._figures(f"corrected_{{}}.{n}"),
        }

    def _figures(self, pattern: str) -> Json | None:
        """A value and its u, unless both fields are empty."""
        figures = {name: self._number(pattern.format(name)) for name in ("value", "u")}
        return {name: figure for name, figure in figures.items() if figure} or None

    def _number(self, name: str) -> str | None:
        return plain_number(self.form[name]) or None

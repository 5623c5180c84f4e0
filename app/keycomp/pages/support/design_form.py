"""The design that was chosen among the pictures."""

from typing import Literal

from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, within
from keycomp.pages.support.forms import Form


def design_from(form: Form) -> Design | None:
    """The form shows only the fields that the chosen shape has."""
    names = ("shape", "pilot", "curve", "drift", "jumps", "stability")
    shape, pilot, curve, drift, jumps, stability = (form[f"design.{name}"] for name in names)
    drifts = {"star": "none", "petals": "between", "drift": curve, "loops": drift}
    if shape in ("", "none"):
        return None
    with within("design"):
        if shape not in drifts:
            raise InputError.at("shape", message="must be one of the pictures")
        if shape != "loops" and not pilot:
            raise InputError.at("pilot", message="is required")
        given: dict[str, object] = {
            "pilot": None if shape == "loops" else pilot,
            "drift": drifts[shape],
            "jumps": jumps.strip() or [],
            "ratio": form.flag("design.ratio"),
            "stability": stability or "stated",
        }
        return Design.parse(given)


def own_design_from(form: Form) -> Design | Literal["none"] | None:
    """Of some measurands. None where they are to take the comparison's."""
    return design_from(form) or "none" if form["design.whose"] == "own" else None

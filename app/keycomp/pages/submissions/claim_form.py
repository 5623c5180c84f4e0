"""The grid in which a laboratory states one claim of capability for many results."""

from contextlib import suppress

from keycomp.engine.fields import to_decimal
from keycomp.pages.support.forms import Form, plain_number

CLAIM_COLUMNS = {
    "group": "Series or measurand",
    "absolute": "Absolute part",
    "relative": "Part in % of the value",
    "per_axis": "Part per unit of the axis",
}


def claims_in(form: Form) -> dict[int, dict[str, object]]:
    """By their rows."""
    found = {}
    for number, (group, *parts) in enumerate(form.rows("claims", CLAIM_COLUMNS)):
        if group or any(parts):
            typed = zip(list(CLAIM_COLUMNS)[1:], map(plain_number, parts), strict=True)
            claim: dict[str, object] = {key: text for key, text in typed if text}
            with suppress(KeyError, ValueError):  # The claim's own check names what is no number.
                claim["relative"] = to_decimal(str(claim["relative"]).removesuffix("%")).scaleb(-2)
            found[number] = claim | {"group": group or None, "replaces": True}
    return found

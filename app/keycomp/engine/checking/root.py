"""The root of a chain as a case to evaluate, also where only its published figures are given."""

from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median_low

from keycomp.engine.checking import published_table
from keycomp.engine.checking.case import Case
from keycomp.engine.fields import EXACT
from keycomp.engine.inputs.results import result_ids
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.external import External
from keycomp.engine.request.link import Root
from keycomp.engine.request.measurand import Measurand

_COMMON = (
    "The covariances of the root's degrees of equivalence are not known. They are taken to share "
    "the variance of the reference value, as far as their uncertainties allow, and to be otherwise "
    "independent."
)
_INDEPENDENT = (
    "The root's degrees of equivalence are taken as independent, since the uncertainty of its "
    "reference value is not given."
)
_EXTERNAL = "The root's published reference value is taken as independent of its results."
_WEIGHTED = (
    "The root's degrees of equivalence are taken to be from a weighted mean, which gives their "
    "covariances and the uncertainties of its results."
)


@dataclass(frozen=True)
class RootCase:
    # As the root reports its DoE, and as they are carried over: from the one reference value.
    shown: Case
    carried: Case
    # What is assumed about the covariances that a published root does not give.
    assumption: str

    @classmethod
    def checked(cls, root: Root, settings: Method) -> "RootCase":
        shown = carried = _case(root, settings)
        if getattr(shown.settings, "leave_one_out", False):
            plain = shown.settings.model_copy(update={"leave_one_out": False})
            published = root.model_copy(update={"doe": []}) if root.reference else None
            carried = replace(Case.checked(shown.measurand, plain), published=published)
        return cls(shown, carried, _assumption(root))


def _case(root: Root, settings: Method) -> Case:
    """A published root is evaluated against its published value, unless it names its method."""
    if not root.is_published:
        return Case.checked(root, root.settings or settings)
    value = _published_value(root)
    u = root.reference.u if root.reference else 0.0
    method: Method = External.like(settings, value=value, u=u, values=[])
    if (root.settings or root.design) and root.results:
        method = root.settings or settings
    elif root.settings and root.settings.transfer_u:
        method = method.model_copy(update={"transfer_u": root.settings.transfer_u})
    results = root.results or published_table.results(root, value, u, method.transfer_u)
    measurand = Measurand(
        name=root.name,
        unit=root.unit,
        results=results,
        correlations=root.correlations,
        design=root.design,
    )
    return replace(Case.checked(measurand, method), published=root)


def _published_value(root: Root) -> Decimal:
    """Zero if it is neither given nor follows from a result and its deviation."""
    if root.reference and root.reference.value is not None:
        return root.reference.value
    values = dict(zip(result_ids(root.results), (r.estimate for r in root.results), strict=True))
    implied = [
        EXACT.subtract(values[name], Decimal(repr(row.d)))
        for row in root.doe
        if (name := row.id or row.lab) in values
    ]
    return median_low(implied) if implied else Decimal(0)


def _assumption(root: Root) -> str:
    if not root.is_published or (root.results and (root.settings or root.design)):
        return ""
    if published_table.is_of_weighted_mean(root):
        return _WEIGHTED
    if root.results and root.reference:
        return _EXTERNAL
    return _COMMON if root.reference and root.reference.u else _INDEPENDENT

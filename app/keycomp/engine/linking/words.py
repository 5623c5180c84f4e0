"""A link in words."""

from collections.abc import Iterator

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.methods.consistency import ChiSquared
from keycomp.engine.request.link import LinkRequest, Successor
from keycomp.engine.wording import counted, name_list


def description(request: LinkRequest, successor: Successor, coverage: str, assumption: str) -> str:
    return " ".join(_sentences(request, successor, coverage, assumption))


def _sentences(
    request: LinkRequest, successor: Successor, coverage: str, assumption: str
) -> Iterator[str]:
    yield (
        f"{successor.name} is linked to {request.root.name}, whose reference value is unchanged, "
        f"through {counted(len(successor.anchors), 'anchor')}."
    )
    mean = "mean" if successor.estimator == "mean" else "DerSimonian–Laird mean"
    tied = "correlated as stated" if _has_correlations(successor) else "taken as independent"
    yield {
        "national-standard": (
            "Following Duewer et al. (2014, equations 12 to 14), the anchors are taken to keep "
            f"their earlier deviations: the offset is the {mean} of those less the {mean} of their "
            "results here."
        ),
        "capability": (
            "Following Duewer et al. (2014, equation 15), the anchors are taken to have no lasting "
            f"bias: deviations are from the {mean} of their results here."
        ),
        "least-squares": (
            "Each anchor's earlier deviation less its result here estimates the offset, which is "
            f"their generalised weighted mean, allowing for the reference value that they share. "
            f"An anchor's two results are {tied}."
        ),
    }[successor.method]
    if request.by_ratios:
        yield (
            "The link works on logarithms, so deviations are fractions of the reference value, a "
            "pair is a/b − 1, and the offset is a factor."
        )
    if any(anchor.corrected for anchor in successor.anchors):
        yield "A corrected result stands for an anchor's in the root."
    if successor.leave_one_out and len(successor.anchors) > 1:
        yield "Each anchor's own deviation comes from the other anchors alone."
    if request.uncertainty == "bootstrap":
        yield (
            f"Uncertainties and central intervals ({coverage}) come from a parametric bootstrap of "
            f"{request.trials:,} trials (seed {request.seed})."
        )
    else:
        yield f"Uncertainties are propagated, and expanded with {coverage}."
    yield (
        "Pairs across comparisons carry the covariance of the two deviations, and their intervals "
        "of agreement are Gaussian."
    )
    if assumption:
        yield assumption


def _has_correlations(successor: Successor) -> bool:
    return any(anchor.r or anchor.reproducibility for anchor in successor.anchors)


def root_warnings(root: MeasurandAnswer) -> Iterator[str]:
    included = [row for row in root["doe"] if row["included"]]
    on_one_side = len({row["d"] > 0 for row in included}) == 1
    if len(included) > 1 and on_one_side and all(row["discrepant"] for row in included):
        yield (
            "Every result of the root is discrepant, and on the same side. Check its reference "
            "value, and whether its table holds results or degrees of equivalence."
        )


def warnings(successor: Successor, check: ChiSquared, excluded: list[str]) -> Iterator[str]:
    if excluded:
        yield (
            f"The link rests on {name_list(excluded)}, although excluded here. An anchor "
            "is chosen apart from that."
        )
    if len(successor.anchors) == 1:
        yield (
            "With one anchor nothing checks the link, and the coverage factor is a matter of "
            "judgement."
        )
    elif not check.passed:
        yield (
            f"The anchors do not agree on the offset ({check}), so the link may be less certain "
            "than stated."
        )
    if _has_correlations(successor) and successor.method != "least-squares":
        yield (
            f"The formula of {successor.method} does not use the anchors' correlations. Least "
            "squares does."
        )

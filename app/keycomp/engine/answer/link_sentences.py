"""A link in words."""

from collections.abc import Iterator

import numpy as np

from keycomp.engine.checking import published_table
from keycomp.engine.deviations.values import Values
from keycomp.engine.guidance import Guidance
from keycomp.engine.linking.chain import Chain, Linked
from keycomp.engine.request.link import CHAIN_WIDE, LinkRequest, Successor
from keycomp.engine.wording import counted, listed, name_list, without_effect


def description(request: LinkRequest, linked: Linked, assumption: str) -> str:
    return " ".join(_sentences(request, linked, assumption))


def _sentences(request: LinkRequest, linked: Linked, assumption: str) -> Iterator[str]:
    successor, coverage = linked.successor, linked.coverage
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
    yield from _taken_over(linked.values)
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
        "of agreement are Gaussian. No linked interval follows the shape of a result's "
        "distribution. ζ and agreement leave out τ."
    )
    if assumption:
        yield assumption


def _has_correlations(successor: Successor) -> bool:
    return any(anchor.r or anchor.reproducibility for anchor in successor.anchors)


def _taken_over(values: Values) -> Iterator[str]:
    errors = values.errors
    if values.are_deviations:
        yield (
            "Each result here stands for its deviation from its own reference value, with the "
            "uncertainty of that."
        )
    if values.are_reduced:
        yield (
            "Each laboratory enters with the one value that the design gives it. The anchors are "
            "weighted as if those were independent, and their covariance is then propagated."
        )
    parts = {
        "the transfer uncertainty": errors.has_transfer,
        "τ": errors.dark_variance,
        "the width of the distributions that the method assigns": (
            errors.taken_u != errors.u
        ).any(),
    }
    if held := [name for name, applies in parts.items() if applies]:
        yield f"As in the comparison's own pairs, the uncertainties hold {listed(held)}."


def warnings(chain: Chain, linked: Linked) -> list[str]:
    idle = (without_effect(*each) for each in _idle(chain.request, linked.successor))
    return [*_about_root(chain), *_about_repeats(chain), *_about_successor(linked), *idle]


def _about_repeats(chain: Chain) -> Iterator[str]:
    every = (chain.root.values, *(each.values for each in chain.successors))
    if any(each.errors.instability and each.errors.instability.rests_on_few for each in every):
        yield (
            "In a comparison of this chain, the artefacts' instability rests on fewer than 4 "
            "degrees of freedom. So the linked intervals may cover less than they say."
        )


def _about_root(chain: Chain) -> Iterator[str]:
    root = chain.request.root
    if published_table.is_of_weighted_mean(root) and hasattr(root.settings, "dark_uncertainty"):
        yield (
            "The root's table does not part τ from its results' own uncertainties. So τ counts as "
            "stated here: in ζ, in agreement, and in what an anchor's correlation applies to."
        )
    roster, doe = chain.root.roster, chain.root.doe
    included = roster.included & roster.has_doe
    on_one_side = len(np.unique(doe.value[included] > 0)) == 1
    if included.sum() > 1 and on_one_side and doe.excludes_zero[included].all():
        yield (
            f"Every result of the root is discrepant, and on the same side. {Guidance.CHECK_ROOT}"
        )


def _about_successor(linked: Linked) -> Iterator[str]:
    successor, roster = linked.successor, linked.roster
    rows = [tie.row for tie, _ in linked.anchors]
    if excluded := [roster.ids[row] for row in rows if not roster.included[row]]:
        yield (
            f"The link rests on {name_list(excluded)}, although excluded here. An anchor "
            "is chosen apart from that."
        )
    has_responses = any(result.response is not None for result in successor.results)
    if has_responses and not linked.values.are_deviations:
        yield f"The pilot's responses do not enter this link. {Guidance.LINE_USES_RESPONSES}"
    if len(rows) == 1:
        yield (
            "With one anchor nothing checks the link, and the coverage factor is a matter of "
            "judgement."
        )
    elif not linked.check.passed:
        yield (
            f"The anchors do not agree on the offset ({linked.check}), so the link may be less "
            "certain than stated."
        )
    if _has_correlations(successor) and successor.method != "least-squares":
        yield (
            f"The formula of {successor.method} does not use the anchors' correlations. "
            f"{Guidance.LEAST_SQUARES_USES}"
        )
    if linked.values.are_fitted and len({result.artefact for result in successor.results}) > 1:
        yield (
            "Each artefact's value comes from all who measured it, so a link across the loops "
            f"assumes that the mean of each loop is unbiased. {Guidance.ANCHOR_IN_EVERY_LOOP} "
            f"{Guidance.DESIGN_TIES_LOOPS}"
        )


def _idle(request: LinkRequest, successor: Successor) -> Iterator[tuple[str, str]]:
    settings, root = request.settings, request.root
    has_k = getattr(settings, "k", 2) != 2
    if request.uncertainty == "formula":
        for name in ("trials", "seed"):
            if getattr(request, name) != LinkRequest.model_fields[name].default:
                yield name, "a link uses it only for the bootstrap"
        if settings.is_set("probability") and not has_k:
            yield "probability", "a link by formula has k = 2, and uses it only for agreement"
    elif has_k:
        yield "k", "a link's bootstrap takes its intervals from the probability"
    if len(successor.anchors) == 1:
        if successor.leave_one_out:
            yield "leave_one_out", "the link has only one anchor"
        if successor.estimator != "mean":
            yield "estimator", "the link has only one anchor"
    if successor.settings and getattr(successor.settings, "leave_one_out", False):
        yield (
            "leave_one_out",
            "in a successor's settings it does not reach the link, which has its own",
        )
    for name in _not_for_the_root(request):
        how = "has settings of its own" if root.settings else "is published, and names no method"
        yield name, f"in the request's settings it is for the root, which {how}"
    if root.settings and root.settings.has_rule and not root.results:
        yield "outliers", "a root's table of DoE stands as published"
    if root.settings and root.settings.relative and not request.by_ratios:
        yield "relative", "the root's own does not reach the link. Link by ratios for that"
    if root.settings and not root.results and not published_table.is_of_weighted_mean(root):
        yield (
            "method",
            (
                "a root's table of DoE shows its results' uncertainties only where they are "
                "independent, and their weighted mean is the reference value and has its u given"
            ),
        )


def _not_for_the_root(request: LinkRequest) -> Iterator[str]:
    settings, root = request.settings, request.root
    if not root.settings and not root.is_published:
        return
    if settings.method not in ("auto", root.settings and root.settings.method):
        yield "method"
    used = {"method", "significance", "check", "relative", *CHAIN_WIDE}
    if not root.settings:
        used |= {"transfer_u", "kappa"}
    for name in type(settings).model_fields:
        same = getattr(settings, name) == getattr(root.settings, name, None)
        if name not in used and settings.is_set(name) and not same:
            yield name

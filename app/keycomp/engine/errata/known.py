"""The errata of version 0.1.0: which settings each needs, and which figures it can change."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from keycomp.engine.answer.reuse import has_own_references
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.checking.published_table import is_of_weighted_mean
from keycomp.engine.errata.figures import Figures
from keycomp.engine.inputs.results import result_ids
from keycomp.engine.methods.base import Method
from keycomp.engine.request.evaluation import LinkableMeasurand
from keycomp.engine.request.link import Root
from keycomp.engine.request.measurand import Results

VERSION = "0.1.0"
_WITH_TAU = {
    "dersimonian-laird",
    "mandel-paule",
    "reml",
    "power-moderated-mean",
    "compatible-mean",
    "bayes",
}


@dataclass(frozen=True)
class Erratum:
    # A sentence that names no laboratory, so that it can stand under codes.
    cause: str
    figures: tuple[Figures, ...]
    may_apply: Callable[[LinkableMeasurand, MeasurandAnswer], bool]


def _has_dof(answer: MeasurandAnswer) -> bool:
    return any(result["dof"] for result in answer["results"])


def _shares_a_component(measurand: Results) -> bool:
    labels = Counter(label for result in measurand.results for label in result.shared_u)
    return max(labels.values(), default=0) > 1


def _is_correlated(measurand: Results) -> bool:
    return any(pair.r for pair in measurand.correlations) or _shares_a_component(measurand)


def _link_lacks_the_model(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    settings, method = answer["settings"], answer["method"]
    tau = answer["reference"]["tau"] or "tau_histogram" in answer["reference"]
    with_t = any(r["distribution"] == "t" and r["dof"] for r in answer["results"])
    return bool(measurand.link) and any(
        [
            settings["transfer_u"],
            has_own_references(answer),
            tau and settings.get("dark_uncertainty") != "ignore",
            with_t and method in ("procedure-b", "linear-pool"),
            method == "bayes" and (_has_dof(answer) or answer["correlations"]),
        ]
    )


def _link_is_not_relative(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    return bool(measurand.link and answer["relative"] and not measurand.link.ratio)


def _root_has_own_references(root: Root, settings: Method) -> bool:
    artefacts = {result.artefact for result in root.results}
    given = settings.as_json()
    several = len(artefacts) > 1 or given.get("jumps") or given.get("drift") == "linear"
    return bool(given.get("values") or (settings.method == "least-squares" and several))


def _link_mistakes_the_root(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    if not (link := measurand.link):
        return False
    root, linkages = link.root, [link, *link.earlier]
    anchors = [anchor for each in linkages for anchor in each.anchors]
    sampled = link.uncertainty == "bootstrap"
    inherits = sampled and any(anchor.r or anchor.reproducibility for anchor in anchors)
    if inherits and (_is_correlated(root) or any(r.distribution == "t" for r in root.results)):
        return True
    if not (settings := root.settings):
        return False
    by_duewer = any(each.method == "national-standard" for each in linkages)
    rescaled = link.ratio or by_duewer
    corrected = any(anchor.corrected for anchor in anchors)
    resampled = sampled and settings.method in ("bayes", "linear-pool")
    return any(
        [
            is_of_weighted_mean(root),
            settings.transfer_u and (rescaled or not root.results),
            # Under a bootstrap, new trials would pass for an erratum.
            _recognises_tau(settings) and rescaled and not sampled,
            resampled and (settings.transfer_u or settings.method == "bayes"),
            settings.method == "power-moderated-mean" and _is_correlated(root),
            _root_has_own_references(root, settings) and (rescaled or corrected),
        ]
    )


def _recognises_tau(settings: Method) -> bool:
    recognises = getattr(settings, "dark_uncertainty", "recognise") == "recognise"
    return settings.method in _WITH_TAU and recognises


def _own_references_are_uncertain(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    settings = answer["settings"]
    given = [settings.get("u"), *(each["u"] for each in settings.get("values", []))]
    return not answer["relative"] and has_own_references(answer) and ("fit" in answer or any(given))


def _are_correlated(measurand: Results, labs: set[str]) -> bool:
    ids = zip(result_ids(measurand.results), measurand.results, strict=True)
    chosen = {name: result for name, result in ids if result.lab in labs}
    among = [pair for pair in measurand.correlations if {pair.a, pair.b} <= chosen.keys()]
    part = {"results": list(chosen.values()), "correlations": among}
    return _is_correlated(measurand.model_copy(update=part))


def _anchors_are_correlated(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    if not (link := measurand.link):
        return False
    return any(
        linkage.method != "least-squares"
        and any(
            _are_correlated(each, {a.lab for a in linkage.anchors}) for each in (results, link.root)
        )
        for linkage, results in [(link, measurand), *((each, each) for each in link.earlier)]
    )


def _linked_zeta_has_tau(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    settings = measurand.link and measurand.link.root.settings
    return _recognises_tau(settings) if settings else False


def _vertex_is_of_the_root(measurand: LinkableMeasurand, answer: MeasurandAnswer) -> bool:
    return bool(measurand.link and measurand.link.ratio and answer["settings"]["vertex_u"])


LINK_WITHOUT_MODEL = Erratum(
    "The link took the results as reported, without the drift, loops, own samples, transfer "
    "uncertainty or spread that the method allows for.",
    (Figures.LINKED,),
    _link_lacks_the_model,
)
MODERATED_WITH_CORRELATIONS = Erratum(
    "With correlated results, the power-moderated mean gave uncertainties that are too small.",
    (Figures.DOE,),
    lambda _, answer: answer["method"] == "power-moderated-mean" and bool(answer["correlations"]),
)
RELATIVE_TO_UNEQUAL = Erratum(
    "Absolute deviations from unequal reference values were compared, not the relative ones.",
    (Figures.PAIRS, Figures.ZETA, Figures.COMPATIBILITY, Figures.CHECK),
    lambda _, answer: answer["relative"] and has_own_references(answer),
)
ERRATA = (
    LINK_WITHOUT_MODEL,
    Erratum(
        "Relative deviations were asked for, but the link added an offset and did not use ratios.",
        (Figures.LINKED,),
        _link_is_not_relative,
    ),
    Erratum(
        "The link did not allow for how the root’s reference value was found.",
        (Figures.LINKED, Figures.ANCHOR_CHECK),
        _link_mistakes_the_root,
    ),
    Erratum(
        "The link took the anchors as independent of one another, although they are correlated.",
        (Figures.LINKED,),
        _anchors_are_correlated,
    ),
    Erratum(
        "They held the root’s dark uncertainty τ, although they test the stated uncertainties.",
        (Figures.LINKED_ZETA,),
        _linked_zeta_has_tau,
    ),
    Erratum(
        "The vertex laboratory’s stability was taken as a fraction of the root’s value.",
        (Figures.LINKED_ZETA,),
        _vertex_is_of_the_root,
    ),
    MODERATED_WITH_CORRELATIONS,
    RELATIVE_TO_UNEQUAL,
    Erratum(
        "The uncertainty of each result’s own reference value was left out.",
        (Figures.ZETA, Figures.COMPATIBILITY, Figures.CHECK),
        _own_references_are_uncertain,
    ),
    Erratum(
        "The transfer uncertainty was left out.",
        (Figures.ZETA, Figures.COMPATIBILITY),
        lambda _, answer: bool(answer["settings"]["transfer_u"]) and len(answer["results"]) > 1,
    ),
    Erratum(
        "They had the wrong degrees of freedom.",
        (Figures.DOE_AGREEMENT,),
        lambda measurand, answer: (
            _has_dof(answer)
            and answer["coverage"].startswith("k")
            and (answer["method"] == "least-squares" or _shares_a_component(measurand))
        ),
    ),
)

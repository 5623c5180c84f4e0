"""One measurand from its check to its answer."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from keycomp.engine import limits, sources
from keycomp.engine.answer.rows import Presentation
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError
from keycomp.engine.fields import decimal_text
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data, prepare
from keycomp.engine.methods import advice, subsets
from keycomp.engine.methods.base import Choice, Method, Work
from keycomp.engine.methods.consistency import ChiSquared, chi_squared
from keycomp.engine.methods.outcome import Outcome, Progress, no_progress
from keycomp.engine.request.measurand import Measurand
from keycomp.engine.verdicts import agreement
from keycomp.engine.wording import percent

# What integrating one pair's interval of agreement costs, in random numbers.
_PAIR_INTEGRATION = 150_000
_VERTEX_INTEGRATION = 30 * _PAIR_INTEGRATION


def require_quick(works: Iterable[Work]) -> None:
    draws = extra = 0
    for work in works:
        draws += work.draws
        extra += work.extra_draws
    remedy = "Take fewer trials or measurands, or evaluate a stored comparison"
    if draws > limits.IMMEDIATE_DRAWS:
        message = (
            f"results × trials is {draws:,}, above the limit of {limits.IMMEDIATE_DRAWS:,} for an "
            f"immediate answer. {remedy}"
        )
        raise InputError.at("settings", "trials", message=message)
    if extra > limits.IMMEDIATE_EXTRA_DRAWS:
        message = (
            f"these take as long as {extra:,} draws, above the limit of "
            f"{limits.IMMEDIATE_EXTRA_DRAWS:,} for an immediate answer. {remedy}"
        )
        raise InputError.at("settings", message=message)


@dataclass(frozen=True)
class Step:
    """One measurand that is known to be computable."""

    measurand: Measurand
    settings: Method
    choice: Choice
    work: Work

    @classmethod
    def checked(cls, measurand: Measurand, settings: Method) -> "Step":
        data = _data(measurand, settings)
        choice = settings.choose(data)
        work = choice.method.check(data)
        return cls(measurand, settings, choice, work.plus(_cost_of_agreement(data, settings)))

    @property
    def cost(self) -> int:
        return 10_000 * len(self.measurand.results) + self.work.draws + self.work.extra_draws

    def compute(self, progress: Progress = no_progress) -> tuple[Data, Outcome]:
        data = _data(self.measurand, self.settings)
        return data, self.choice.method.compute(data, progress)

    def answer(self, data: Data, outcome: Outcome) -> MeasurandAnswer:
        method = self.choice.method
        shown = Presentation(data, method, outcome)
        check = outcome.check or chi_squared(data, method.significance)
        if check.passed:
            largest = subsets.Subsets([])
        elif outcome.check:  # Among several reference values, a subset's mean means nothing.
            largest = subsets.Subsets(None)
        else:
            largest = subsets.largest_consistent(data, method.significance)
        words = [outcome.description, *_common_words(method, outcome, check), self.choice.reason]
        cited = {*outcome.sources, sources.BICH, sources.KESSEL, sources.WOOD_DOUGLAS}
        dates = sorted(result.date.isoformat() for result in data.results if result.date)
        answer: MeasurandAnswer = {
            "name": self.measurand.name,
            "unit": self.measurand.unit,
            "group": self.measurand.group,
            "point": self.measurand.point,
            "method": method.method,
            "settings": self.settings.as_json(),
            "verdict": " ".join(shown.verdict(check)),
            "description": " ".join(filter(None, words)),
            "formulae": list(outcome.formulae),
            "sources": sorted(cited),
            "coverage": outcome.coverage,
            "relative": method.relative,
            "period": dates[:1] + dates[-1:],
            "reference": shown.reference(),
            "consistency": {
                "chi2": check.chi2,
                "dof": check.dof,
                "p": check.p,
                "passed": check.passed,
                "birge_ratio": check.birge_ratio,
                "largest_subsets": largest.ids,
            },
            "compatibility": shown.compatibility(),
            "results": shown.reported(),
            "correlations": shown.correlations(),
            "doe": shown.doe(),
            "pairs": shown.pairs(),
            "warnings": [
                *self.choice.warnings,
                *outcome.warnings,
                *cautions.about_results(data.stated),
                *largest.warnings,
            ],
            **outcome.additions,
        }
        if axis := self.measurand.axis:
            value = decimal_text(axis.value)
            answer["axis"] = {"name": axis.name, "value": value, "unit": axis.unit}
        if outcome.alternative:
            answer["alternative"] = {
                "titles": list(outcome.alternative.titles),
                "doe": shown.named(outcome.alternative.doe),
            }
        if method.advice and data.included.sum() > 1 and outcome.references is None:
            answer["advice"] = advice.advise(data)
        elif method.advice:
            answer["warnings"].append(
                "Advice needs two included results or more, of one and the same value."
            )
        return answer


def _data(measurand: Measurand, settings: Method) -> Data:
    # Made afresh when needed: kept for every measurand, the correlation matrices could fill memory.
    data = prepare(measurand.results, measurand.correlations, settings.fewest_included)
    if not settings.transfer_u:
        return data
    return data.with_transfer(data.size(settings.transfer_u, "transfer_u"))


def _cost_of_agreement(data: Data, settings: Method) -> int:
    pairs = int(agreement.needs_integration(data, *data.pairs(wanted=settings.pairs)).sum())
    through_vertex = data.size(settings.vertex_u, "vertex_u")
    return pairs * (_VERTEX_INTEGRATION if through_vertex else _PAIR_INTEGRATION)


def _common_words(method: Method, outcome: Outcome, check: ChiSquared) -> Iterator[str]:
    if method.transfer_u:
        yield (
            f"A transfer uncertainty of {method.transfer_u:g} was added in quadrature to each "
            "result's. Where it is more than twice the laboratory's own, a pass is called "
            "inconclusive."
        )
    if method.relative:
        yield "Deviations and their uncertainties are divided by the size of the reference value."
    if check.dof:
        about = "about the fit" if outcome.check else "about their weighted mean"
        yield (
            f"The chi-squared check of the included results {about} gives {check}, and a Birge "
            f"ratio of {check.birge_ratio:#.3g}; it {'passes' if check.passed else 'fails'} at the "
            f"significance level {check.significance:g}."
        )
    if method.pairs and method.vertex_u:
        yield (
            f"The pairs' {percent(method.probability)} intervals of agreement allow for a vertex "
            f"laboratory of stability {method.vertex_u:g}."
        )

"""The answer for a chain of links."""

from collections.abc import Collection, Sequence
from typing import cast

from keycomp.engine.answer import link_sentences, rows, schema
from keycomp.engine.answer.reuse import stated_results
from keycomp.engine.answer.solved import Solved
from keycomp.engine.linking.chain import Chain, Linked
from keycomp.engine.linking.units import Shift
from keycomp.engine.request.link import CHAIN_WIDE
from keycomp.engine.verdicts.judging import Verdicts


def successor_answer(
    chain: Chain, linked: Linked, verdicts: Verdicts, assumption: str
) -> schema.Successor:
    roster, check = linked.roster, linked.check
    anchor_ids = {roster.ids[tie.row] for tie, _ in linked.anchors}
    doe = _flagged(rows.named(roster, linked.doe, linked.unit), anchor_ids)
    flags = verdicts.inconclusive[roster.has_doe].tolist()
    doe = [
        {**row, "inconclusive": flag, **claim}
        for row, flag, claim in zip(doe, flags, rows.claims(linked, verdicts), strict=True)
    ]
    pairs = zip(
        rows.between(linked.pairs, linked.unit),
        linked.comparisons,
        rows.finite(verdicts.pair_zeta),
        rows.finite(verdicts.pair_agreement * linked.unit),
        strict=True,
    )
    return {
        "name": linked.successor.name,
        "method": linked.successor.method,
        "ratio": linked.relative,
        "of_deviations": linked.values.are_deviations or linked.values.are_reduced,
        "offset": _offset(linked.shift),
        "anchors": [
            {
                "id": roster.ids[tie.row],
                "lab": roster.labs[tie.row],
                "source": tie.source.name,
                "source_id": tie.source_id,
                "r": tie.r,
                "offset": _offset(shift),
            }
            for tie, shift in linked.anchors
        ],
        "consistency": {"chi2": check.chi2, "dof": check.dof, "p": check.p, "passed": check.passed},
        "doe": doe,
        "pairs": [
            {**pair, "comparison": comparison, "zeta": zeta, "agreement": width}
            for pair, comparison, zeta, width in pairs
        ],
        "coverage": linked.coverage,
        "description": link_sentences.description(chain.request, linked, assumption),
        "warnings": link_sentences.warnings(chain, linked),
    }


def _offset(shift: Shift) -> schema.Offset:
    return {"value": float(shift.decimal), "u": shift.u, "decimal": shift.decimal}


def _flagged(doe: Sequence[schema.Named], anchor_ids: Collection[str]) -> list[schema.LinkedDoe]:
    return [cast(schema.LinkedDoe, {**row, "anchor": row["id"] in anchor_ids}) for row in doe]


def link_of_measurand(
    chain: Chain,
    successors: Sequence[schema.Successor],
    solved: Solved,
    answer: schema.MeasurandAnswer,
) -> schema.Linked:
    """The measurand is the last of the successors."""
    root, units = chain.request.root, chain.units
    *earlier, own = successors
    root_doe = rows.named(chain.root.roster, units.root_doe, units.unit)
    before: list[schema.EarlierComparison] = [
        {"name": root.name, "doe": _flagged(root_doe, chain.anchor_ids[root.name])}
    ]
    before += [{"name": each["name"], "doe": each["doe"]} for each in earlier]
    if isinstance(k := solved.outcome.pairs, float) and k != getattr(solved.case.method, "k", k):
        own["warnings"].append(
            f"The comparison's own intervals have k = {k:.3g} and the linked ones "
            f"{own['coverage']}, so a pair can be discrepant in the link alone."
        )
    # The chain is handed on, so it may hold only what this answer shows anyway.
    given = [each.as_given() for each in chain.request.successors]
    given[-1] |= {"results": stated_results(answer), "correlations": answer["correlations"]}
    if not solved.deviations.values.are_the_results:
        settings = solved.case.method.as_json().items()
        given[-1]["settings"] = {name: each for name, each in settings if name not in CHAIN_WIDE}
    handed_on = {"root": root.as_given(), "ratio": own["ratio"], "successors": given}
    return {"successor": own, "earlier": before, "chain": handed_on}

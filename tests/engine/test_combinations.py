"""Every method with every pair of its options, with and without a link. The data is made up.

Each combination is refused by name, or keeps the same three laws. A new method or setting joins
by itself, from the registry.
"""

import json
from decimal import Decimal
from functools import lru_cache
from math import hypot, inf, isclose, log1p

import pytest

from keycomp import InputError, evaluate
from keycomp.engine.design.settings import Design
from keycomp.engine.methods import METHODS
from keycomp.engine.request.link import Link
from tests.support.options import (
    Option,
    Position,
    Size,
    alone_and_in_pairs,
    base_of,
    in_unit,
    options_of,
)

# id, value, u, degrees of freedom and date. They scatter enough for τ, and pass the check.
ROWS = [
    ("P1", "19.78", "0.16", 9, "2024-01-10"),
    ("E", "20.41", "0.22", None, "2024-03-01"),
    ("F", "19.64", "0.30", 6, "2024-04-20"),
    ("G", "20.12", "0.11", None, "2024-06-15"),
    ("H", "20.49", "0.35", None, "2024-08-05"),
    ("P2", "20.23", "0.18", 12, "2024-10-01"),
]
FAR = ("Q", "21.2", "0.2", None, "2024-07-10")
# Still far off beside the instability that the pilot's repeats give.
FARTHER = ("Q", "22.3", "0.2", None, "2024-07-10")
# A second artefact, which the pilot and one other laboratory tie to the first.
SECOND_LOOP = [
    ("P3", "20.1", "0.16", 9, "2024-11-01"),
    ("E2", "20.2", "0.22", None, "2024-12-01"),
    ("P4", "20.3", "0.16", 9, "2025-01-01"),
]
# These show only beside a result that is far off.
NEED_AN_OUTLIER = {"outliers", "excess"}
RESPONSES = {"P1": 3.1, "E": 4.6, "F": 2.2, "G": 3.6, "H": 5.3, "P2": 4.4, "Q": 4.0}
RESPONSES |= {"P3": 3.7, "E2": 4.1, "P4": 4.5}
ROOT = [("P", "10.05", "0.12"), ("E", "9.71", "0.2"), ("G", "10.2", "0.15"), ("Z", "9.9", "0.1")]
OWN = ["19.7", "20.6", "19.9", "20.0", "20.4", "20.3"]
NAMED = {
    "jumps": [[{"date": "2024-05-01"}]],
    "drift_from": ["P"],
    "pilot": ["P"],
    "values": [
        [
            {"id": row[0], "value": Position(value), "u": Size("0.07")}
            for row, value in zip(ROWS, OWN, strict=True)
        ]
    ],
}
# What the results can be like, by the fields that each of them gains.
TRAITS = {
    "shared": {
        name: {"components": [{"name": "s", "u": Size("0.1"), "shared": "S"}]}
        for name in ("P1", "E", "P2")
    },
    "excluded": {"G": {"included": False}},
    "loops": {row[0]: {"artefact": "XY"[n // 3]} for n, row in enumerate(ROWS)}
    | {"Q": {"artefact": "Y"}},
    "shaped": {"E": {"distribution": "rectangular"}, "F": {"distribution": "t"}},
}
ONE_ANCHOR = {"anchors": [{"lab": "P", "id": "P1"}]}
ANCHORS = {"anchors": [{"lab": "P", "id": "P1", "r": 0.4}, {"lab": "E"}, {"lab": "G"}]}
SIZES = ("u", "U", "agreement", "supported_U", "cmc")
PLAIN = ("zeta", "dof", "discrepant", "inconclusive", "en", "included", "cmc_supported")
SLOW = {"auto", "bayes", "dersimonian-laird", "linear-pool", "procedure-b"}


def request(settings, link=None, *, moved=False):
    """`moved` turns the rows round, and changes the unit and, unless ratios count, the origin."""
    settings = dict(settings)
    traits = [TRAITS[name] for name in TRAITS if settings.pop(name, False)]
    results = [
        {"id": name, "lab": name[0], "value": Position(x), "u": Size(u), "dof": dof, "date": date}
        | {key: value for trait in traits for key, value in trait.get(name, {}).items()}
        for name, x, u, dof, date in [*ROWS, *settings.pop("more", ())]
    ]
    for result in results:
        result["cmc"] = Size("0.45")
        if results[-1]["id"] == "P4":
            result["artefact"] = "XY"[result["date"] >= SECOND_LOOP[0][-1]]
        if METHODS[settings["method"]].takes_responses:
            result |= {"response": RESPONSES[result["id"]], "response_u": 0.1}
    earlier = [{"lab": lab, "value": Position(x), "u": Size(u)} for lab, x, u in ROOT]
    step = -1 if moved else 1
    measurand = {"results": results[::step], "design": settings.pop("design", None)}
    if (measurand["design"] or {}).get("ratio"):  # Amounts but the transfer are then fractions.
        sizes = (name for name, each in settings.items() if isinstance(each, Size))
        settings |= {
            name: float(settings[name].amount) / 20 for name in sizes if name != "transfer_u"
        }
    if link:
        root = {"name": "K", "results": earlier[::step], "settings": {"method": "procedure-a"}}
        measurand["link"] = {**link, "root": root, "anchors": link["anchors"][::step]}
    parts = (link, measurand["design"])
    by_ratios = settings.get("relative") or any((part or {}).get("ratio") for part in parts)
    frame = (0 if by_ratios else Decimal("429228004229873"), Decimal("0.001")) if moved else ()
    return json.dumps(in_unit({"measurands": [measurand], "settings": settings}, *frame))


@lru_cache(300)
def answered(text):
    """The measurand's answer, or the refusal."""
    try:
        answer = evaluate(json.loads(text))["measurands"][0]
    except InputError as refusal:
        return refusal
    return json.loads(json.dumps(answer, allow_nan=False))


def figures(answer, scale=1):
    """Every figure and verdict, by a name that does not depend on the order of the rows."""
    found = {}

    def add(part, rows, relative):
        unit = 1 if relative else scale
        for row in rows:
            names, sign = [row.get("id")], 1
            if "a" in row:
                names = [row["a"], row["b"], row.get("comparison")]
                if row.get("comparison") != "K" and row["a"] > row["b"]:
                    names[:2], sign = names[1::-1], -1
            if "a" in row and relative and (part == ("link", "pairs") or "design" in answer):
                # a/b − 1 is the negative of b/a − 1 only in its logarithm.
                found[part, *names, 0] = sign * log1p(row["d"])
                found[part, *names, 1] = row["u"] / (1 + row["d"])
                found[part, *names, 2] = row.get("agreement_u", 0) / (1 + row["d"])
                continue
            ends = sorted(sign * row[key] / unit for key in ("lower", "upper"))
            if "a" in row and ("numerical" in row or "convergence" in answer):
                ends = []  # Those of a − b and of b − a are one rank of the sample apart.
            sizes = [(row.get(key) or 0) / unit for key in SIZES]
            plain = [row.get(key) or 0 for key in PLAIN]
            for n, figure in enumerate([sign * row["d"] / unit, *ends, *sizes, *plain]):
                found[part, *names, n] = float(figure)

    for part in ("doe", "pairs"):
        add(part, answer[part], answer["relative"])
        for extra in ("alternative", "laboratories"):
            add((extra, part), answer.get(extra, {}).get(part, []), answer["relative"])
        if successor := answer.get("link", {}).get("successor"):
            add(("link", part), successor[part], successor["ratio"])
    check, compatible = answer["consistency"], answer["compatibility"]
    found |= {key: float(check.get(key, 0)) for key in ("chi2", "passed", "birge_limit")}
    found |= {key: float(compatible[key] or 0) for key in compatible.keys() - {"kappa"}}
    return found | {"advice": answer.get("advice", {}).get("homogeneity_p", -1)}


def differing(one, other, tolerance):
    both = ((key, one.get(key, inf), other.get(key, inf)) for key in one | other)
    return [
        (key, a, b)
        for key, a, b in both
        if not isclose(a, b, rel_tol=tolerance, abs_tol=tolerance / 20)
    ]


def is_refused_by_name(answer, options):
    if not isinstance(answer, InputError):
        return False
    names = {option.name for option in options}
    # These are no settings, and are refused under the field that they fill.
    words = names | ({"results", "correlated"} if names & {*TRAITS, "drift", "jumps"} else set())
    assert any(word in str(answer) for word in words), str(answer)
    return True


def check_the_anchor_plus_the_pair(settings, anchor="P1"):
    answer = answered(request({**settings, "pairs": True}, ONE_ANCHOR))
    [earlier] = (row for row in answer["link"]["earlier"][0]["doe"] if row["id"] == "P")
    linked = {row["id"]: row for row in answer["link"]["successor"]["doe"]}
    across = {
        row["b"]: row
        for row in answer["link"]["successor"]["pairs"]
        if row["a"] == anchor and row["comparison"] != "K"
    }
    pairs = [pair for pair in answer["pairs"] if pair["a"] == anchor]
    assert len(pairs) == len(answer["doe"]) - 1
    for pair in pairs:
        row = linked[pair["b"]]
        sampled = "numerical" in pair or "convergence" in answer
        # A ratio is the sum of relative deviations only to first order, and these reach 4 %.
        tolerance = 0.08 if answer["relative"] or sampled else 1e-6
        slack = tolerance * row["u"]
        d, u = earlier["d"] - pair["d"], hypot(earlier["u"], pair["u"])
        if answer["relative"] and "design" in answer:  # Its pairs are ratios already.
            size = (1 + earlier["d"]) / (1 + pair["d"])
            d, u = size - 1, size * hypot(earlier["u"], pair["u"] / (1 + pair["d"]))
        assert row["d"] == pytest.approx(d, abs=2 * slack)
        assert row["u"] == pytest.approx(u, abs=slack)
        zeta = across[pair["b"]]["zeta"] or 0
        assert zeta == pytest.approx(
            pair["zeta"] or 0, rel=0.08 if answer["relative"] else 1e-6, abs=1e-6
        )


def check_origin_unit_and_order(settings, link):
    plain, moved = (answered(request(settings, link, moved=each)) for each in (False, True))
    assert differing(figures(moved, 0.001), figures(plain), 2e-5) == []


def check_effect(option, given, answer_to):
    """`answer_to` answers the settings, of which the option is one."""
    without = answer_to({name: value for name, value in given.items() if name != option.name})
    if isinstance(without, InputError) or (option.name == "relative" and without["relative"]):
        return
    for value in option.values:
        answer = answer_to({**given, option.name: value})
        if isinstance(answer, InputError):
            continue
        if f"“{option.name}” has no effect" in json.dumps(answer, ensure_ascii=False):
            return
        if differing(shown(answer), shown(without), 1e-9):
            return
    pytest.fail(f"{option} is accepted and has no effect")


def shown(answer):
    return figures(answer) | {key: answer["reference"][key] for key in ("value", "u")}


def combinations_of_methods():
    for method, model in METHODS.items():
        options = [
            *options_of(model, base_of(method), NAMED),
            *(Option(name, (True,)) for name in TRAITS),
        ]
        for chosen in alone_and_in_pairs(options):
            slow = (method in SLOW and len(chosen) == 2) or "skew-t" in str(chosen)
            name = " ".join(map(str, [method, *chosen]))
            yield pytest.param(method, chosen, id=name, marks=[pytest.mark.long] * slow)


def base_for(method, options, far=FAR, needing=NEED_AN_OUTLIER):
    needs_it = any(each.name in needing or each.values == ("larger",) for each in options)
    return base_of(method) | {"more": [far] * needs_it}


def check_the_laws(options, settings_with, anchor="P1"):
    """`settings_with` makes whole settings of the options' values."""
    given = {option.name: option.values[0] for option in options}
    settings = settings_with(given)
    alone = answered(request(settings))
    if "design" in settings and isinstance(alone, InputError) and "design" in str(alone):
        return
    if is_refused_by_name(alone, options):
        return
    linked = answered(request(settings, ANCHORS))
    assert figures(alone).items() <= figures(linked).items()
    check_the_anchor_plus_the_pair(settings, anchor)
    check_origin_unit_and_order(settings, ANCHORS)
    for option in options:
        if option.name not in TRAITS:
            check_effect(option, given, lambda some: answered(request(settings_with(some))))


@pytest.mark.parametrize(("method", "options"), list(combinations_of_methods()))
def test_a_method_with_its_options(method, options):
    check_the_laws(options, lambda given: base_for(method, options) | given)


# The first and last of ROWS are the pilot's, and enclose the others.
DESIGNS = [
    {"pilot": "P", "stability": "repeats"},
    {"pilot": "P", "drift": "between", "stability": "repeats"},
    {"drift": "linear", "ratio": True},
]


def under_designs():
    """Each option under every design. Their pairs take turns, where the method is quick."""
    for method, model in METHODS.items():
        options = list(options_of(model, base_of(method), NAMED))
        for turn, chosen in enumerate(alone_and_in_pairs(options)):
            is_pair = len(chosen) == 2
            if is_pair and (method in SLOW or not model.takes_design):
                continue
            for number, design in enumerate(DESIGNS):
                name = " ".join(map(str, [method, *chosen, number]))
                slow = is_pair or bool(method in SLOW and chosen)
                if not (is_pair or "skew-t" in name) or number == turn * is_pair % len(DESIGNS):
                    marks = [pytest.mark.long] * slow
                    yield pytest.param(method, chosen, design, id=name, marks=marks)


@pytest.mark.parametrize(("method", "options", "design"), list(under_designs()))
def test_a_method_under_a_design(method, options, design):
    far = FARTHER if "stability" in design else FAR
    # A design explains so much of the scatter that τ may be zero without an outlier.
    base = base_for(method, options, far, {*NEED_AN_OUTLIER, "dark_uncertainty"})
    base |= {"design": design}
    check_the_laws(options, lambda given: base | given, "P")


def combinations_of_designs():
    for method in METHODS:
        for chosen in alone_and_in_pairs(list(options_of(Design, {}, NAMED))):
            name = " ".join(map(str, [method, *chosen]))
            yield pytest.param(method, chosen, id=name, marks=[pytest.mark.long] * (method in SLOW))


@pytest.mark.parametrize(("method", "options"), list(combinations_of_designs()))
def test_a_design_with_its_options(method, options):
    check_the_laws(
        options, lambda given: base_of(method) | {"more": SECOND_LOOP, "design": given}, "P"
    )


LINK_OPTIONS = list(options_of(Link, {}, dict.fromkeys(("root", "earlier", "anchors", "name"), ())))
SUCCESSORS = {
    "plain": {"method": "procedure-a"},
    "transfer and τ": {"method": "mandel-paule", "transfer_u": Size("0.05"), "shared": True},
    "drift and loops": {"method": "least-squares", "drift": "linear", "loops": True},
    "a line": {"method": "regression"},
    "own samples": {"method": "external", "values": NAMED["values"][0]},
}


@pytest.mark.parametrize("successor", SUCCESSORS)
@pytest.mark.parametrize(
    "options", list(alone_and_in_pairs(LINK_OPTIONS)), ids=lambda o: " ".join(map(str, o))
)
def test_a_link_with_its_options(successor, options):
    settings = SUCCESSORS[successor]
    given = {option.name: option.values[0] for option in options}
    answer = answered(request(settings, ANCHORS | given))
    if is_refused_by_name(answer, options):
        return
    if given.get("uncertainty") == "bootstrap":
        # Its draws follow the order of the rows, so only the figures without noise stay the same.
        moved = answered(request(settings, ANCHORS | given, moved=True))
        rows = zip(
            *(
                sorted(each["link"]["successor"]["doe"], key=lambda row: row["id"])
                for each in (answer, moved)
            ),
            strict=True,
        )
        unit = 1 if given.get("ratio") else 0.001
        for one, other in rows:
            assert [other[key] / unit for key in "du"] == pytest.approx(
                [one[key] for key in "du"], abs=0.05 * one["u"]
            )
    else:
        check_origin_unit_and_order(settings, ANCHORS | given)
    for option in options:
        check_effect(option, given, lambda some: answered(request(settings, ANCHORS | some)))

"""Made-up bodies for the calls that store nothing, which /docs offers to try."""

from typing import Any

from fastapi import Body

_A, _B, _C = (
    {"lab": "A", "value": 10.0, "u": 0.3},
    {"lab": "B", "value": 10.5, "u": 0.4},
    {"lab": "C", "value": 10.2, "u": 0.2},
)
_LATER = [{"lab": "A", "value": 20.1, "u": 0.3}, {"lab": "D", "value": 20.4, "u": 0.5}]


def _body(**example: object) -> Any:
    return Body(examples=[example])


EVALUATION = _body(
    measurands=[{"name": "Pb", "unit": "nmol/kg", "results": [_A, _B, _C]}],
    settings={"method": "procedure-a"},
)
LINK = _body(
    root={"name": "K1", "results": [_A, _B, _C]},
    successors=[{"name": "K1.1", "results": _LATER, "anchors": [{"lab": "A", "r": 0.5}]}],
)
CAPABILITY = _body(
    groups=[
        {"name": "Phosphate", "doe": [{"lab": "A", "d": 0.1, "U": 0.4}]},
        {"name": "Carbonate", "doe": [{"lab": "A", "d": -0.2, "U": 0.6}]},
    ]
)
AGREEMENT = _body(a=_A, b=_B)
BOOTSTRAP = _body(readings=[20.1, 20.4, 20.2, 20.9, 20.3, 20.2, 20.5])
TREND = _body(t=[1, 2, 3, 4, 5, 6], y=[25.1, 24.8, 24.9, 24.5, 24.4, 24.1])
ROUNDNESS = _body(
    angles=[0, 37, 95, 170, 251],
    traces=[[(3 * trace + 5 * point**2) % 7 for point in range(12)] for trace in range(5)],
    harmonics=3,
)
COVERAGE = _body(estimates=[10.0, 5.0], u=[0.2, 0.3], correlation=[[1, 0.4], [0.4, 1]])
HOMOGENEITY = _body(samples=[1, 1, 2, 2, 3, 3], readings=[5.1, 5.2, 5.4, 5.5, 5.0, 5.2])
MANDEL = _body(
    cells=[{"lab": lab, "readings": [5.0 + n / 10, 5.4, 5.2]} for n, lab in enumerate("ABCD")]
)

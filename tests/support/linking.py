"""A made-up root comparison with results X, and a successor with results Y, for the engine."""

import numpy as np

from keycomp.engine.evaluation import link_at_once
from keycomp.engine.request.link import LinkRequest
from tests.support.evaluating import results_of

X = np.array([10.2, 9.8, 10.1, 10.5, 9.9])
UX = np.array([0.2, 0.3, 0.15, 0.4, 0.25])
# The root's weighted mean.
W = UX**-2 / np.sum(UX**-2)
REF = W @ X
REF_VARIANCE = 1 / np.sum(UX**-2)

LATER_LABS = ["L0", "L1", "L2", "P", "Q"]
Y = np.array([20.5, 19.7, 20.2, 20.9, 19.4])
UY = np.array([0.25, 0.2, 0.2, 0.3, 0.35])
# The correlation between the two results of each anchor: L0, L1 and L2.
R = np.array([0.6, 0.3, 0.5])


def successor(y=Y, **more):
    anchors = [{"lab": f"L{n}", "r": r} for n, r in enumerate(R)]
    return {"name": "S", "results": results_of(y, UY, lab=LATER_LABS), "anchors": anchors, **more}


def linked(*successors, x=X, root=None, **more):
    """The answer for each successor."""
    request = {
        "root": root or {"name": "Root", "results": results_of(x, UX)},
        "settings": {"method": "procedure-a"},
        "successors": list(successors),
        **more,
    }
    return link_at_once(LinkRequest.parse(request))["successors"]


def find_pair(answer, a, b, comparison):
    wanted = (a, b, comparison)
    return next(p for p in answer["pairs"] if (p["a"], p["b"], p["comparison"]) == wanted)

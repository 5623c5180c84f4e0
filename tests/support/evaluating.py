"""Short ways to call the engine, and to read its answer."""

import numpy as np

from keycomp import evaluate


def results_of(x, u, **columns):
    """Results of the laboratories L0, L1 and so on, from one sequence for each field."""
    return [
        {"lab": f"L{n}", "value": float(x[n]), "u": float(u[n])}
        | {key: values[n] for key, values in columns.items()}
        for n in range(len(x))
    ]


def evaluated(results, correlations=(), **settings):
    """The answer for one measurand."""
    measurand = {"results": results, "correlations": list(correlations)}
    return evaluate({"measurands": [measurand], "settings": settings})["measurands"][0]


def column(rows, *keys):
    """One field of every row as an array, or several fields as the rows of an array."""
    found = np.array([[row[key] for row in rows] for key in keys], dtype=float)
    return found[0] if len(keys) == 1 else found

"""The worked examples of the papers."""

from math import sqrt

from keycomp.engine.tools.coverage import CoverageRequest
from keycomp.engine.tools.pair import AgreementRequest
from tests.support.evaluating import column, evaluated
from tests.validation.real_comparisons import DATA
from tests.validation.registry import PUBLISHED, Figure, check, figures

# Wood and Douglas (1998), Table 1: d/u down, and these degrees of freedom across.
DOF = [None, 25, 14, 10, 8, 6, 5, 4, 3, 2, 1]
TABLE_1 = {
    0.0: [1.96, 2.06, 2.14, 2.23, 2.31, 2.45, 2.57, 2.78, 3.18, 4.30, 12.71],
    0.2: [2.00, 2.10, 2.18, 2.26, 2.34, 2.47, 2.60, 2.80, 3.20, 4.31, 12.71],
    0.5: [2.18, 2.27, 2.34, 2.41, 2.48, 2.61, 2.72, 2.92, 3.30, 4.38, 12.73],
    1.0: [2.65, 2.71, 2.77, 2.83, 2.89, 3.00, 3.09, 3.26, 3.60, 4.59, 12.78],
    1.5: [3.15, 3.21, 3.26, 3.32, 3.37, 3.46, 3.55, 3.69, 3.99, 4.91, 12.88],
    2.0: [3.65, 3.71, 3.76, 3.81, 3.86, 3.95, 4.03, 4.16, 4.44, 5.28, 13.01],
    2.5: [4.15, 4.21, 4.26, 4.31, 4.36, 4.45, 4.52, 4.65, 4.91, 5.70, 13.18],
    3.0: [4.65, 4.71, 4.76, 4.81, 4.86, 4.94, 5.02, 5.14, 5.39, 6.14, 13.38],
    3.5: [5.15, 5.21, 5.26, 5.31, 5.36, 5.44, 5.52, 5.64, 5.88, 6.60, 13.60],
    4.0: [5.65, 5.71, 5.76, 5.81, 5.86, 5.94, 6.02, 6.14, 6.37, 7.07, 13.85],
    5.0: [6.65, 6.71, 6.76, 6.81, 6.86, 6.94, 7.02, 7.13, 7.37, 8.02, 14.43],
    7.5: [9.15, 9.21, 9.26, 9.31, 9.36, 9.44, 9.52, 9.63, 9.86, 10.47, 16.17],
    10.0: [11.64, 11.71, 11.76, 11.81, 11.86, 11.94, 12.02, 12.13, 12.36, 12.95, 18.18],
}


@check("Interval of agreement", PUBLISHED, "Wood and Douglas (1998), all 143 cells of Table 1")
def wood_and_douglas_table_1():
    assert sum(map(len, TABLE_1.values())) == 143
    for d, row in TABLE_1.items():
        for dof, printed in zip(DOF, row, strict=True):
            # Two such sides give their difference u = 1, and the table's degrees of freedom.
            side = {"u": sqrt(0.5), "dof": dof and dof / 2}
            request = AgreementRequest.parse({"a": {"value": d, **side}, "b": {"value": 0, **side}})
            yield Figure(request.compute()["agreement"], printed, 0.006)


@check(
    "Compatible mean", PUBLISHED, "Kessel et al. (2011), all of Table 1", measure="ζ, or nmol/kg"
)
def kessel_table_1():
    def as_printed(got, printed):
        return figures(got, printed, unit=1, tolerance=0.0051)

    before = evaluated(DATA["CCQM-K2 lead"], method="mean")
    after = evaluated(DATA["CCQM-K2 lead"], method="compatible-mean")
    zeta_before, zeta_after = column(before["doe"], "zeta"), column(after["doe"], "zeta")
    enlarged_u = (column(after["results"], "u") ** 2 + after["reference"]["tau"] ** 2) ** 0.5
    # The paper prints 0.19 for NIST, but its printed inputs give 0.18.
    yield from as_printed(zeta_before, [1.40, 1.56, 1.04, 0.75, 0.27, 0.25, 0.18, 2.60])
    yield from as_printed(enlarged_u, [1.53, 1.10, 1.15, 1.23, 1.30, 1.09, 1.07, 1.72])
    yield from as_printed(zeta_after, [0.99, 0.54, 0.44, 0.38, 0.15, 0.08, 0.05, 2.00])
    yield from as_printed([before["reference"]["u"], after["reference"]["u"]], [0.26, 0.46])
    compatible = [each["compatibility"]["with_reference"] for each in (before, after)]
    yield Figure(compatible, [False, True])
    yield Figure([row["discrepant"] for row in after["doe"]], [False] * 8)


@check("Coverage regions", PUBLISHED, "Cox et al. (2004): the gauge block and the circuit element")
def cox_and_harris_examples():
    block = CoverageRequest.parse({"estimates": ["50.000838"], "u": ["0.000032"]}).compute()
    intervals = {"gaussian": [50.000775, 50.000901], "distribution_free": [50.000695, 50.000981]}
    for kind, printed in intervals.items():
        yield from figures(block[kind]["intervals"][0], printed, unit=0.000032, tolerance=0.016)

    element = {
        "estimates": [127.732, 219.847],
        "u": [0.071, 0.295],
        "correlation": [[1, -0.588], [-0.588, 1]],
    }
    circuit = CoverageRequest.parse(element).compute()
    factors = [
        each[key] for each in (block, circuit) for key in ("k_gaussian", "k_distribution_free")
    ]
    yield from figures(factors, [1.96, 4.47, 2.45, 6.32], 1, 0.005)

"""The tests of the NIST Decision Tree as a tree, with the path that the results take."""

from keycomp.engine.methods.advice import THRESHOLDS, Advice
from keycomp.engine.wording import p_value
from keycomp.presenting.blocks import Branch, Tree


def advice_tree(advice: Advice) -> Tree:
    homogeneous, symmetric = advice["homogeneous"], advice["symmetric"]
    # Each test's question, p-value and outcome.
    tests: dict[str, tuple[str, float | None, bool]] = {
        "homogeneity": ("Homogeneous?", advice["homogeneity_p"], homogeneous),
        "symmetry": ("Symmetric?", advice["symmetry_p"], symmetric),
        "normality": ("Gaussian?", advice["normality_p"], advice["gaussian"]),
    }

    def fork(test: str, *, yes: Branch, no: Branch, reached: bool) -> Branch:
        question, p, holds = tests[test]
        found = "not tested" if p is None else p_value(p, THRESHOLDS[test])
        branches = [
            yes.after("Yes", taken=reached and holds),
            no.after("No", taken=reached and not holds),
        ]
        return Branch(f"{question} ({found}; threshold {THRESHOLDS[test]:g})", branches)

    agreeing = fork(
        "normality",
        yes=Branch("DerSimonian–Laird with a bootstrap"),
        no=Branch("Procedure B with the weighted median"),
        reached=homogeneous,
    )
    evenly_scattered = fork(
        "normality",
        yes=Branch("Bayes with Gaussian effects"),
        no=Branch("Bayes with Laplace effects"),
        reached=not homogeneous and symmetric,
    )
    scattered = fork(
        "symmetry",
        yes=evenly_scattered,
        no=Branch("Bayes with skew-t effects"),
        reached=not homogeneous,
    )
    root = fork("homogeneity", yes=agreeing, no=scattered, reached=True)
    return Tree(root.after("", taken=True))

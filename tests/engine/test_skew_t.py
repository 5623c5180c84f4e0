"""The skew-t effects that the engine draws, which one of the validation's checks borrows."""

import numpy as np
import pytest
from scipy import stats

from keycomp.engine.methods.bayes.skew_t import draw_effects


@pytest.mark.parametrize(("tau", "skewness", "dof"), [(2, 4, 12), (0.5, -1, 8), (1, 0, 30)])
def test_effects_are_skew_t_with_mean_zero_and_standard_deviation_tau(tau, skewness, dof):
    random = np.random.default_rng(1)
    size = 200_000
    skew_normal = stats.skewnorm.rvs(skewness, size=size, random_state=random)
    expected = tau * stats.zscore(skew_normal / np.sqrt(random.chisquare(dof, size) / dof))

    parameters = np.array([[tau], [skewness], [dof]], dtype=float)
    drawn = draw_effects(*parameters, size, random)

    levels = [0.025, 0.25, 0.5, 0.75, 0.975]
    assert np.quantile(drawn, levels) == pytest.approx(
        np.quantile(expected, levels), abs=0.04 * tau
    )

"""The quick ways to medians and intervals give exactly what plain sorting gives."""

import numpy as np
import pytest

from keycomp.engine.numerics.intervals import Tails, tail_length
from keycomp.engine.numerics.median_network import median_of_columns
from keycomp.engine.numerics.sorted_batches import Runs, in_order

SAMPLES = {
    "gaussian": lambda random, size: random.normal(size=size),
    "far from zero": lambda random, size: random.normal(-1e9, size=size),
    "heavy tails": lambda random, size: random.standard_cauchy(size),
    "flat": lambda random, size: random.uniform(-1, 2, size),
    "two humps": lambda random, size: random.normal(size=size) + 9 * (random.random(size) < 0.04),
    "an atom at zero": lambda random, size: np.maximum(0, random.normal(-1.8, size=size)),
    "few values": lambda random, size: random.integers(-2, 5, size) * 1.0,
    "one value": lambda random, size: np.zeros(size),
}


@pytest.mark.parametrize("n", range(1, 34))
def test_the_network_finds_the_median(n):
    x = np.random.default_rng(n).integers(0, 3 * n, (n, 3000)) * 1.0
    before = x.copy()
    assert np.array_equal(median_of_columns(x), np.median(x, axis=0))
    assert np.array_equal(x, before)


@pytest.mark.parametrize("size", [20, 300, 5000])
@pytest.mark.parametrize("name", SAMPLES)
def test_tails_give_the_intervals_of_the_whole_sorted_sample(name, size):
    batches = SAMPLES[name](np.random.default_rng(size), (10, size))
    whole = np.sort(batches.ravel())
    length = tail_length(batches.size, 0.95)
    low, high = whole[:length], whole[-length:]
    tails = Tails(
        Runs([in_order(batch[batch <= whole[2 * length]]) for batch in batches]),
        Runs([in_order(batch[batch >= whole[-2 * length]]) for batch in batches]),
        length,
    )
    centre = whole.mean()
    about_centre = np.maximum(centre - low, high - centre).min()
    about_zero = np.maximum(-low, high).min()
    ranks = {"shortest": np.argmin(high - low), "central": (length - 1) // 2}
    for kind, rank in ranks.items():
        expected = (about_centre, low[rank], high[rank], about_zero)
        assert tails.summarise(centre, kind, "centred") == expected

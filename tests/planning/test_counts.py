"""The chance of too few failures among several groups, against SciPy's binomial law."""

import numpy as np
from scipy.stats import binom

from planner.planning import at_risk, quadrature


def test_fewer_than_is_the_convolution_of_the_groups():
    random = np.random.default_rng(1)
    for _ in range(200):
        sizes = random.integers(0, 10 ** random.integers(1, 4), random.integers(1, 5))
        z = np.exp(random.uniform(-8, 3, len(sizes)))
        law = np.ones(1)
        for size, chance in zip(sizes, -np.expm1(-z), strict=True):
            law = np.convolve(law, binom.pmf(np.arange(size + 1), size, chance))
        mean = round(law @ np.arange(len(law)))
        for count in (1, max(mean, 1), mean + 5, len(law), len(law) + 3):
            [found] = at_risk.fewer_than(count, sizes[None] * 1.0, z[None])
            assert abs(found - law[:count].sum()) < 1e-12


def test_a_sparing_search_ends_just_before_a_smooth_crossing_or_a_jump():
    for rising in (lambda x: x**2 - 0.09, lambda x: np.where(x > 0.3, 1.0, -1.0)):
        assert 0.3 - 1e-8 < quadrature.sparing_crossing(rising, 0.1, 1.0) <= 0.3
    assert quadrature.sparing_crossing(lambda x: x - 2, 0.5, 0.0) == 0.0

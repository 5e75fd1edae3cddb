"""The vector functions against the C library, and their derivatives against mpmath."""

import math

import mpmath as mp
import naive
import numpy as np
import pytest
from scipy import special

from planner import maths
from planner.kernel import elementary, layout
from planner.kernel.batches import run_each
from planner.kernel.compiling import compile_traced
from planner.kernel.jet import Jet, keys
from planner.kernel.lanes import INDEX, writing
from planner.kernel.tables import Tables, Variant


def apply(function, *columns, outputs=1):
    """Run a traced function of vectors down arrays."""
    count, given = len(columns[0]), len(columns)

    plain = Variant(None, "time", slopes=1, ramped=False)

    def write(builder, arguments):
        with writing(builder), Tables(plain, *arguments).chunks_of(INDEX(0)) as chunk:
            for i, result in enumerate(function(*(chunk.read(c).value for c in range(given)))):
                chunk.write(given + i, result)

    rows = np.full((given + outputs, count + layout.WIDTH), 7.0)
    rows[:given, :count] = columns
    stages = np.zeros((1, 1, layout.segment_columns(1)))
    stages[..., layout.LAST] = count
    loop = compile_traced(f"probe_{id(function)}", write, cacheable=False)
    run_each(loop, np.zeros((1, 1)), stages, rows, np.zeros((1, 0, 0)))
    assert (rows[:, count:] == 7).all(), "wrote past the stage's last row"
    return rows[given:, :count]


def doubles():
    """Random bit patterns, so every exponent; a dense middle; and each special value."""
    random = np.random.default_rng(0)
    bits = random.integers(0, 2**64, 200_000, dtype=np.uint64).view(np.float64)
    near_one = 1 + random.normal(size=20_000) * 10.0 ** random.uniform(-16, 0, 20_000)
    edges = [
        0,
        5e-324,
        2.0**-1022,
        1e-310,
        1,
        709.78,
        709.79,
        745.13,
        745.14,
        1.79e308,
        np.inf,
        np.nan,
    ]
    spans = [random.uniform(-750, 750, 100_000), random.normal(size=100_000)]
    return np.concatenate([bits[~np.isnan(bits)], near_one, *spans, edges, np.negative(edges)])


def from_c(function, x):
    try:
        return function(x)
    except OverflowError:
        return math.inf
    except ValueError:
        return -math.inf if x == (0 if function is math.log else -1) else math.nan


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_within_three_ulps_of_the_c_library(name):
    x = doubles()
    [ours] = apply(lambda lanes: [getattr(elementary, name)(lanes)], x)
    theirs = np.array([from_c(getattr(math, name), value) for value in x.tolist()])
    regular = np.isfinite(theirs)
    np.testing.assert_array_equal(ours[~regular], theirs[~regular])
    assert (
        np.abs(ours[regular] - theirs[regular]) <= 3 * np.spacing(np.abs(theirs[regular]))
    ).all()


def test_normal_tail_and_its_inverse_match_scipy():
    x = np.concatenate([np.linspace(-37, 37, 2001), -np.geomspace(37, 1e100, 200)])

    def both(lanes):
        log_tail = maths.log_ndtr(Jet({(): lanes}))
        return [log_tail.value, maths.ndtri_exp(log_tail).value]

    log_tail, back = apply(both, x, outputs=2)
    np.testing.assert_allclose(log_tail, special.log_ndtr(x), rtol=1e-12)
    np.testing.assert_allclose(back[x > -1e4], x[x > -1e4], rtol=1e-12, atol=1e-14)


def log_q(a, x):
    return (
        mp.log1p(-mp.gammainc(a, 0, x, regularized=True))
        if x < a
        else mp.log(mp.gammainc(a, x, regularized=True))
    )


@pytest.mark.parametrize(
    ("ours", "theirs", "points"),
    [
        (maths.sqrt, mp.sqrt, [(1e-3,), (4,)]),
        (maths.expm1, mp.expm1, [(-9,), (1e-9,), (3,)]),
        (maths.log1p, mp.log1p, [(-0.9,), (1e-12,), (1e4,)]),
        (maths.softplus, lambda x: mp.log1p(mp.exp(x)), [(-50,), (0,), (0.3,), (50,)]),
        (maths.log1mexp, lambda x: mp.log1p(-mp.exp(-x)), [(0.01,), (0.7,), (1.1,), (60,)]),
        (maths.log_ndtr, lambda x: mp.log(mp.ncdf(x)), [(-40,), (-1,), (0,), (2,), (9,)]),
        (
            maths.ndtri_exp,
            lambda y: mp.sqrt(2) * mp.erfinv(2 * mp.exp(y) - 1),
            [(-20,), (-0.7,), (-0.01,)],
        ),
        (maths.lgamma, mp.loggamma, [(0.01,), (0.9,), (3,), (1e4,)]),
        (
            lambda x, y: x**y / (2 - x * y) + 3**y,
            lambda x, y: x**y / (2 - x * y) + 3**y,
            [(0.3, 2.5), (4, -1)],
        ),
        (
            maths.log_gammaincc,
            log_q,
            [
                (0.05, 0.01),
                (0.5, 3),
                (1, 2.5),
                (2, 1),
                (3, 90),
                (80, 70),
                (499, 500),
                (501, 380),
                (600, 640),
                (5000, 4990),
            ],
        ),
    ],
)
def test_derivatives_match_mpmath(ours, theirs, points):
    size = len(points[0])
    terms = keys(range(size), 2)

    def traced(*columns):
        result = ours(*(Jet.variable(column, i, 2) for i, column in enumerate(columns)))
        return [result.terms[key] for key in terms]

    for point, found in zip(
        points, apply(traced, *np.transpose(points), outputs=len(terms)).T, strict=True
    ):
        value, gradient, hessian = naive.derivatives(lambda x: theirs(*x), point)
        expected = [value, *gradient, *(hessian[i][j] for i, j in terms[1 + size :])]
        np.testing.assert_allclose(found, expected, rtol=2e-9, err_msg=str(point))

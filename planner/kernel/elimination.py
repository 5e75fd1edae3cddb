"""Determinants and variances from information matrices that may be singular."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import compiled, new_output, new_vector

_SINGULAR = 1e-12


@compiled
def eliminate(information: Floats, free: Bools, gradients: Floats, out: Floats) -> None:
    """For each matrix I and gradient g, over the `free` entries, write ln det I and gᵀ I⁻ g.

    A singular I does no harm to the second if g lies in its range: a test that never accelerates
    says nothing of the factor, yet estimates life at use.
    """
    size, matrix, rest = len(free), new_output(), new_vector()
    for n in range(len(information)):
        for i in range(size):
            rest[i] = gradients[n, i]
            for j in range(size):
                matrix[i, j] = information[n, i, j]
        log_determinant = variance = 0.0
        for k in range(size):
            pivot, whole = matrix[k, k], information[n, k, k]
            if not free[k]:
                continue
            if not _SINGULAR * whole < pivot < math.inf:
                log_determinant = -math.inf
                variance += 0.0 if rest[k] * rest[k] <= 1e-14 * whole * variance else math.inf
                continue
            log_determinant += math.log(pivot)
            variance += rest[k] * rest[k] / pivot
            for i in range(k + 1, size):
                multiple = matrix[i, k] / pivot
                rest[i] -= multiple * rest[k]
                for j in range(k + 1, size):
                    matrix[i, j] -= multiple * matrix[k, j]
        out[0, n], out[1, n] = log_determinant, variance

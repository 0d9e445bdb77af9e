"""The other choices of U in Ferrari and Pinheiro's paper. They hold for Gumbel models only.

Suffix 1 is the unrestricted maximum and 0 the restricted one. `a` and `b` are the gradients of the
location and the scale, each divided by the scale.
"""

import math

import numpy as np
from scipy import special

from evreport.core.types import Floats
from evreport.models.likelihood.adjusted import determinant_ratio, information_ratio
from evreport.models.likelihood.profile import Profile
from evreport.models.likelihood.surface import Point

_EULER = np.euler_gamma


def _gradients(point: Point) -> tuple[Floats, Floats]:
    jacobian, scale = point.prediction.jacobian, point.prediction.scale[:, None]
    return jacobian[:, 0] / scale, jacobian[:, 1] / scale


def expected_information(point: Point) -> Floats:
    a, b = _gradients(point)
    mixed = (_EULER - 1) * a.T @ b
    return a.T @ a + mixed + mixed.T + ((1 - _EULER) ** 2 + math.pi**2 / 6) * b.T @ b


def skovgaard(profile: Profile, point: Point, as_printed: bool = False) -> float:
    one, zero = profile.best.prediction, point.prediction
    (a1, b1), (a0, b0) = _gradients(profile.best), _gradients(point)
    c, d = one.scale / zero.scale, (one.loc - zero.loc) / zero.scale
    digamma = special.digamma(1 + c)
    ga = np.exp(special.gammaln(1 + c) - d)
    gb, gc = ga * digamma, ga * (digamma**2 + special.zeta(2, 1 + c))
    q = a1.T @ (c * (1 - ga)) + b1.T @ (c * (_EULER + gb) - 1)
    covariance = (
        (c * ga * a1.T) @ a0
        + (c * (1 + (d - 1) * ga - c * gb) * a1.T) @ b0
        - (c * gb * b1.T) @ a0
        + (c * (_EULER + (1 - d) * gb + c * gc) * b1.T) @ b0
    )
    matrix = covariance.T if as_printed else covariance
    ratio = determinant_ratio(profile.index, q, matrix, expected_information(profile.best))
    return information_ratio(profile, point) * ratio


def severini(profile: Profile, point: Point) -> float:
    u1, u0 = (
        np.einsum("ni,nip->np", at.terms.gradient, at.prediction.jacobian)
        for at in (profile.best, point)
    )
    drops = profile.best.terms.log_likelihood - point.terms.log_likelihood
    ratio = determinant_ratio(profile.index, u1.T @ drops, u1.T @ u0, u1.T @ u1)
    return information_ratio(profile, point) * ratio


def diciccio_martin(profile: Profile, point: Point, printed_with: slice | None = None) -> float:
    """`printed_with` is the dispersion's block, whose link to the parameter the paper drops."""
    index, expected = profile.index, expected_information(profile.best)
    full = None
    if printed_with is not None:
        others = np.delete(np.arange(len(expected)), index)
        shift = np.eye(len(expected))
        shift[others, index] = -np.linalg.solve(
            expected[others][:, others], expected[others, index]
        )
        full = shift.T @ profile.best.information @ shift
        full[index, printed_with] = full[printed_with, index] = 0
    variance0, variance1 = (
        np.linalg.inv(matrix)[index, index] for matrix in (expected_information(point), expected)
    )
    ratio = np.sqrt(variance0 / variance1)
    return float(point.score[index] / information_ratio(profile, point, full) * ratio)

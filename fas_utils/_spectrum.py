"""Eigenvalues and eigenvectors of a correlation matrix, down to the noise."""

from typing import NamedTuple

import numpy as np

from ._checks import Array

_TYPED_ROUNDING = 5e-6  # relative, for a number typed to six digits


class Spectrum(NamedTuple):
    """The resolved modes, strongest first, of a channel of unit power."""

    values: Array
    vectors: Array
    noise: float  # an eigenvalue below this cannot be told from zero


def jakes_spectrum(ports: int, width: float) -> Spectrum:
    """Factor Jakes's matrix into plane waves, and take the factor's SVD.

    Singular values are the square roots of eigenvalues, so they resolve twice as many
    decades. About the centre the cosines are even and the sines odd, which splits
    the work in two halves.
    """
    waves = int(2 * width) + 20
    angles = (np.arange(waves) + 0.5) * np.pi / (2 * waves)
    pairs = ports // 2
    offsets = np.linspace(width / 2, -width / 2, ports)[: ports - pairs]
    phases = 2 * np.pi * np.outer(offsets, np.cos(angles))
    # A row stands for a port and its mirror image; a middle port has none.
    share = np.where(np.arange(ports - pairs) < pairs, np.sqrt(2), 1)[:, None]
    values, vectors = [], []
    for parity, wave in (1, np.cos), (-1, np.sin):
        half, singular, _ = np.linalg.svd(share * wave(phases), full_matrices=False)
        half /= share
        values.append(singular**2 / waves)
        vectors.append(np.vstack([half, parity * half[:pairs][::-1]]))
    noise = 1e-26 * float(values[0][0])
    return _resolved(np.concatenate(values), np.hstack(vectors), noise)


def dense_spectrum(covariance: Array) -> Spectrum:
    """Check a square matrix, allowing for rounding, and diagonalise its correlation."""
    powers = np.diag(covariance)
    power, ports = powers.mean(), len(powers)
    if powers.min() <= 0 or np.ptp(powers) > 2 * _TYPED_ROUNDING * power:
        raise ValueError(
            "covariance must have one positive power all along its diagonal, "
            f"got {powers.min():g} to {powers.max():g}"
        )
    asymmetry = np.abs(covariance - covariance.T).max()
    if asymmetry > 2 * _TYPED_ROUNDING * power:
        raise ValueError(
            "covariance must be symmetric, "
            f"got entries that differ from their mirror image by {asymmetry:g}"
        )
    values, vectors = np.linalg.eigh((covariance + covariance.T) / (2 * power))
    # Errors of unrelated sign move an eigenvalue by about 2√N times their size.
    if values[0] < -2 * _TYPED_ROUNDING * np.sqrt(ports):
        raise ValueError(
            "covariance must be positive semi-definite, "
            f"got an eigenvalue of {values[0] * power:g}"
        )
    # Rounding that made one eigenvalue negative has made others as far positive.
    noise = max(-2 * values[0], 1e-15 * np.sqrt(ports) * values[-1])
    return _resolved(values, vectors, float(noise))


def _resolved(values: Array, vectors: Array, noise: float) -> Spectrum:
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > noise)]
    vectors = vectors[:, order]
    # LAPACK's signs differ between machines, and seeded draws would follow them.
    size = np.abs(vectors)
    first_large = np.argmax(size > 0.3 * size.max(axis=0), axis=0)
    vectors *= np.sign(vectors[first_large, np.arange(len(order))])
    return Spectrum(values[order], vectors, noise)

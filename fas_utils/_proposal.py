"""Importance sampling: where to draw the modes so that outages are common."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._checks import Array

_TARGET = 0.46  # a port's mean power under the proposal, over the threshold
_EVEN_SHARE = 0.1  # of the kept pairs, chosen without regard to the guess
PORTS_AT_A_TIME = 256

Guess = Callable[[Array, Array, Array], Array]


class Draws(NamedTuple):
    """Complex draws y = Tz of the modes, with z standard and T the shrinking map."""

    z: Array  # shape (modes, 2·draws): the real parts, then the imaginary parts
    z_norm: Array  # ‖z‖²
    y_norm: Array  # ‖y‖²
    log_share: Array  # Σ share·weight over the draws estimates the mean weight


class Proposal:
    """A Gaussian law of the modes under which no port's power is far above x.

    Port k's gain is row k of ``factor`` times the modes. The law is the true one times
    exp(-Σ τ_k |g_k|²), over a few watched ports. With x = inf it is the true law.
    """

    def __init__(self, factor: Array, x: float) -> None:
        ports, self.modes = factor.shape
        spots = np.linspace(0, ports - 1, min(ports, 2 * self.modes))
        watched = spots.round().astype(int)
        self.is_tilted = x < np.inf
        self.shrink = np.eye(self.modes)
        if self.is_tilted:
            self.shrink = _fit_shrink(factor[watched], x)
        self.log_volume = 2 * float(np.log(np.diag(self.shrink)).sum())
        self.factor = factor @ self.shrink
        # More modes make good pairs rarer, so more pairs are screened for each kept.
        self.pool = int(np.clip(40 * self.modes, 256, 768))
        self.partners = int(np.clip(self.modes**2 // 24, 4, 32))
        self._x, self._watched_factor = x, self.factor[watched] / np.sqrt(x)
        shifts = np.arange(1, self.partners + 1)[:, None]
        self._partner = (np.arange(self.pool) + shifts) % self.pool

    def draw(self, guess: Guess, rng: np.random.Generator) -> Draws:
        """One batch, independent of every other.

        The factor is real, so any two real draws make a complex one, and a pool of
        them yields many pairs for little work. ``guess`` maps ‖z‖², ‖y‖² and the
        strongest watched power of each pair to a rough log weight. Pairs are kept in
        proportion to it, and their shares undo that choice.
        """
        z = rng.standard_normal((self.modes, self.pool))
        z *= np.sqrt(0.5)
        y = self.shrink @ z
        z_half, y_half = np.einsum("ij,ij->j", z, z), np.einsum("ij,ij->j", y, y)
        kept = self.pool // 2
        if self.is_tilted:
            z_norm, y_norm = (
                z_half + z_half[self._partner],
                y_half + y_half[self._partner],
            )
            log_guess = guess(z_norm, y_norm, self._watched_peaks(z))
            chosen, log_share = _thin(log_guess.ravel(), kept, rng)
            real, imaginary = chosen % self.pool, self._partner.ravel()[chosen]
        else:
            real, imaginary = np.arange(kept), kept + np.arange(kept)
            log_share = np.full(kept, -np.log(kept))
        return Draws(
            z.take(np.concatenate([real, imaginary]), axis=1),
            z_half[real] + z_half[imaginary],
            y_half[real] + y_half[imaginary],
            log_share,
        )

    def _watched_peaks(self, z: Array) -> Array:
        # Single precision doubles the speed, and only the guess depends on it.
        parts = np.square((self._watched_factor @ z).astype(np.float32))
        wrapped = np.hstack([parts, parts[:, : self.partners]])
        powers, peaks = np.empty_like(parts), np.empty(self._partner.shape)
        for shift in range(1, self.partners + 1):
            np.add(parts, wrapped[:, shift : shift + self.pool], out=powers)
            peaks[shift - 1] = powers.max(axis=0)
        return peaks * self._x


def port_powers(factor: Array, z: Array) -> Array:
    """|factor·z|², of shape (ports, draws), for z laid out as in ``Draws``."""
    parts = factor @ z
    parts *= parts
    draws = z.shape[1] // 2
    return parts[:, :draws] + parts[:, draws:]


def peak_power(factor: Array, z: Array) -> Array:
    """The strongest port's power in each draw."""
    starts = range(0, len(factor), PORTS_AT_A_TIME)
    blocks = (factor[start : start + PORTS_AT_A_TIME] for start in starts)
    return np.max([port_powers(block, z).max(axis=0) for block in blocks], axis=0)


def _thin(
    log_guess: Array, kept: int, rng: np.random.Generator
) -> tuple[NDArray[np.intp], Array]:
    """Systematic sampling: item i is taken kept·chance[i] times on average."""
    chance = np.exp(np.maximum(log_guess - log_guess.max(), -50))
    chance *= (1 - _EVEN_SHARE) / chance.sum()
    chance += _EVEN_SHARE / chance.size
    comb = (np.arange(kept) + rng.random()) / kept
    chosen = np.searchsorted(np.cumsum(chance)[:-1], comb)
    return chosen, -np.log(chance[chosen] * kept * chance.size)


def shrinking_map(factor: Array, tilt: Array) -> Array:
    """The triangular T for which Tz has the precision I + factorᵀ·diag(tilt)·factor."""
    stacked = np.vstack([np.sqrt(tilt)[:, None] * factor, np.eye(factor.shape[1])])
    root = np.linalg.qr(stacked, mode="r")
    # Not SciPy's triangular solver: its BLAS threads would fight NumPy's.
    return np.linalg.inv(root) * np.sign(np.diag(root))


def _fit_shrink(factor: Array, x: float) -> Array:
    """Raise τ where a port's power is above the target, and lower it elsewhere."""
    ports, modes = factor.shape
    target = _TARGET * x
    powers = np.maximum(np.sum(factor**2, axis=1), target)
    tilt = (1 / target - 1 / powers) * modes / ports
    # Every tilt gives an unbiased estimate, and more steps gain nothing.
    for _ in range(4):
        shrink = shrinking_map(factor, tilt)
        tilt *= np.sum((factor @ shrink) ** 2, axis=1) / target
    return shrink

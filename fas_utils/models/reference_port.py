"""The reference-port model, which the paper sets out to replace."""

import numpy as np

from ..channel.channel import Channel
from ..numerics.arrays import Array, blockwise, row_powers, squared
from ..numerics.decibels import to_power
from ..numerics.marcum import log_rice_cdf
from ..numerics.quadrature import (
    NEGLIGIBLE_FALL,
    STEP_RULE,
    THRESHOLDS_AT_A_TIME,
    flat_gap,
    log_flat_plus_step,
    step_length,
)
from ..numerics.smooth_sum import smooth_sum
from .channel_model import ChannelModel
from .equal_correlation import log_odds_of

_TOLERANCE = 1e-9  # of log P
_SHORTEST_STEP = 1e-6  # of the longest
_ALMOST_ALL = 1 - 1e-12  # the step must keep some length


class ReferencePort(ChannelModel):
    r"""Every port is tied to the first, and to the others only through it.

    .. math::
        P_\mathrm{out} = \int_0^x e^{-t} \prod_{k=2}^N \left[1 - Q_1\left(
        \sqrt{\tfrac{2\mu_k^2 t}{1-\mu_k^2}}, \sqrt{\tfrac{2x}{1-\mu_k^2}}\right)\right]
        dt, \qquad \mu_k = \Sigma_{k1}/\sigma^2

    The model of Wong, Shojaeifard, Tong and Zhang (2021), evaluated to 1e-7. It is
    exact for two ports. For N = 100 and W from 0.05 to 10, it understates the SNR
    needed at an outage of 1e-6 by more than 3 dB, and at W = 0.3 by over 20 dB.

    >>> print(f"{ReferencePort(Channel.jakes(150, 1.0)).outage(0):.2e}")
    1.52e-23
    """

    _log_odds: Array  # log(μ²/(1 - μ²)) for each port but the first

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        self._require_no_mean()
        self._require_equal_powers()
        first = self._modes.factor[0]
        others = self._modes.factor[1:]
        mu = others @ first.conj() / np.vdot(first, first)
        residual = row_powers(others - np.outer(mu, first))  # 1 - |μ|² would cancel
        self._set(_log_odds=log_odds_of(squared(mu), residual))

    def _log_outage(self, decibels: Array) -> Array:
        return blockwise(
            self._log_integral, to_power(decibels), size=THRESHOLDS_AT_A_TIME
        )

    def _log_integral(self, x: Array) -> Array:
        """Over the first port's amplitude r = √t, with a row for each threshold."""
        radius = np.sqrt(x)[:, None]
        end = np.minimum(radius, np.sqrt(NEGLIGIBLE_FALL))
        # Up to start, even the least correlated port is sure to stay inside.
        spread = np.exp(-self._log_odds.min(initial=np.inf) / 2) / np.sqrt(2)
        start = radius - flat_gap(self.channel.ports) * spread
        start = np.clip(start, 0, _ALMOST_ALL * end)

        def log_integrand(offset: Array) -> Array:
            r = start + offset
            return self._log_others_inside(r, radius) - r**2

        length = step_length(log_integrand, _SHORTEST_STEP * (end - start), end - start)
        # A close neighbour of the first port makes a narrow step at the upper end, so
        # the nodes crowd there.
        offsets = length * (1 - STEP_RULE.nodes**2)
        weights = length * 2 * STEP_RULE.nodes * STEP_RULE.weights
        log_terms = log_integrand(offsets) + np.log(2 * (start + offsets) * weights)
        return log_flat_plus_step(start**2, log_terms)

    def _log_others_inside(self, r: Array, radius: Array) -> Array:
        """The product of the other ports' Rice CDFs, given r."""

        def log_cdfs(log_odds: Array) -> Array:
            odds = np.exp(log_odds)[:, None, None]
            return log_rice_cdf(r * np.sqrt(2 * odds), radius * np.sqrt(2 * (1 + odds)))

        return smooth_sum(log_cdfs, self._log_odds, _TOLERANCE)

"""The true outage of the channel, by importance sampling."""

from functools import cached_property

import numpy as np

from ._averaging import Batches
from ._checks import Array
from ._integrals import log_gamma_cdf
from ._proposal import Proposal, peak_power
from ._sampled import SampledModel


class Exact(SampledModel):
    r"""The strongest port of the channel itself, by Theorem 1 of the paper.

    .. math::
        P_\mathrm{out} = P\left(\max_k \left|\sum_l \sqrt{s_l}\,u_{k,l}\,z_l\right|^2
        \le \sigma^2 x\right), \qquad z_l \sim \mathcal{CN}(0, 1)

    The estimator of chapter 10 reaches 1% down to at least -20 dB, for widths up to 10
    wavelengths or up to 25 independent ports. Beyond that it does so in the body of the
    distribution, and warns where it cannot.

    Examples
    --------
    >>> from fas_utils import Channel
    >>> found = Exact(Channel.jakes(100, 2.0)).estimate(-10, rtol=0.005, rng=0)
    >>> print(f"{found.value:.1e}", found.converged)
    3.3e-07 True
    """

    _band_db = 4

    def _draw_peaks(self, size: int, rng: np.random.Generator) -> Array:
        factor = self._sampling_factor
        return peak_power(factor, rng.standard_normal((factor.shape[1], 2 * size))) / 2

    def _batches(self, x: Array, centre: float, rtol: float) -> Batches:
        # What is dropped moves no amplitude by more than rtol/50 of the threshold.
        factor = self._leading_modes(min(x[0], 1) * (min(rtol, 0.01) / 50) ** 2)
        ports, modes = factor.shape
        proposal = Proposal(factor, centre)
        aim = np.sqrt(x[0] * centre)  # a band's lowest threshold is its hardest

        def guess(z_norm: Array, y_norm: Array, peak: Array) -> Array:
            # The weight below, with Chernoff's bound in place of the gamma CDF.
            ratio = np.minimum(aim / modes * y_norm / peak, 1)
            return modes * (np.log(z_norm / y_norm * ratio) - ratio)

        def draw(rng: np.random.Generator) -> Array:
            z, z_norm, y_norm, log_share = proposal.draw(guess, rng)
            direction = proposal.log_volume + modes * np.log(z_norm / y_norm)
            reach = y_norm / peak_power(proposal.factor, z)
            return log_share + direction + log_gamma_cdf(modes, x[:, None] * reach)

        each = 100 + modes * (30 + proposal.partners) + ports * (1 + modes / 20)
        return Batches(draw, proposal.pool * (each + 50 * len(x)))

    @cached_property
    def _sampling_factor(self) -> Array:
        return self._leading_modes(1e-14)

    @cached_property
    def _power_from_mode(self) -> Array:
        """Entry l is the most power that any port has in the modes from l on."""
        return np.cumsum(self.channel._factor[:, ::-1] ** 2, axis=1).max(axis=0)[::-1]

    def _leading_modes(self, dropped_power: float) -> Array:
        modes = np.count_nonzero(self._power_from_mode > dropped_power)
        return np.ascontiguousarray(self.channel._factor[:, :modes])

"""The paper's first stage, Theorem 4: a few shared modes, and a residual."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..channel.channel import Channel
from ..channel.modes import Modes
from ..channel.support import Support, fading_ports, support_of_peak
from ..numerics.arrays import (
    Array,
    ComplexArray,
    Number,
    Seed,
    product,
    slices,
    squared,
)
from ..numerics.decibels import to_power
from ..numerics.marcum import log_rice_cdf
from ..sampling.proposal import prior_proposal
from ..sampling.proposal_fit import fitted_proposal
from ..sampling.sampler import Request, Sampler
from .sampled_model import SampledModel

_LEAST_RESIDUAL = 1e-140  # with none the Rice CDF is a step, which this reproduces
_PORTS_AT_A_TIME = 128
_WORK_OF_A_RICE_CDF = 30  # in nanoseconds; most are skipped
# A Rice CDF counts as 1 beyond this gap b - a.
_SURE_GAP = 8  # within 1e-13, for the final weight
_ROUGH_GAP = 3  # within 2%, for a potential
_COUNTS_OF_UNDRAWN_MODES = 3


class FirstStage(SampledModel):
    r"""The first stage: the integral of Theorem 4, by sampling.

    .. math::
        P_\mathrm{out} = \mathrm E \prod_{k=1}^N \left[1 - Q_1\left(
        \frac{\sqrt2\,|m_k|}{\sqrt{v_k}}, \sqrt{\frac{2\sigma^2 x}{v_k}}\right)\right],
        \qquad m_k = \sum_{l \le \mathrm{rank}} \sqrt{s_l}\,u_{k,l}\,z_l

    :math:`v_k` is the residual power: port k's power in the dropped modes. The default
    rank is the ε-rank. With it, for N = 100 and W from 0.4 to 10, the threshold is
    within 0.5 dB of the true one down to an outage of 1e-6. The error grows as the
    threshold falls towards the :math:`v_k`, to about 2.7 dB near W = 0.11. At the
    paper's approximate rank it is 10 dB for W = 0.5. Chapter 11 measures it.

    Parameters
    ----------
    channel
        A channel with no mean.
    rank
        The modes kept, 1 to N. By default ``channel.epsilon_rank()``, clipped to 1…N−1.

    Examples
    --------
    >>> model = FirstStage(Channel.jakes(100, 1.0))
    >>> print(model.rank, f"{model.outage(-3):.2f}")
    5 0.02
    """

    rank: int
    """The number of modes kept."""
    _shown = ("channel", "rank")

    def __init__(self, channel: Channel, rank: Number | None = None) -> None:
        super().__init__(channel)
        self._require_no_mean()
        self._set(rank=self._checked_rank(rank, default=channel.epsilon_rank()))

    def sample(self, size: Number, rng: Seed = None) -> Array:
        r"""Draw :math:`g_\mathrm{FAS}`, not divided by sigma, with shape (size,).

        ``rng`` is a seed or a ``numpy.random.Generator``.
        """
        return self._amplitudes(self._gains.draw_peaks, size, rng)

    @cached_property
    def _gains(self) -> "StagedGains":
        modes = fading_ports(self._modes)
        residual = np.maximum(modes.residual_power(self.rank), _LEAST_RESIDUAL)
        return StagedGains(modes.leading(self.rank), residual)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(partial(RiceProduct, self._gains), self._gains.draw_peaks)

    @cached_property
    def _support(self) -> Support:
        return support_of_peak(self._modes)


class StagedGains(NamedTuple):
    """The paper's Definition 1: a gain is m, from the shared modes, plus a residual."""

    shared: Modes
    residual: Array  # v, the power of each port's residual

    def draw_peaks(self, size: int, rng: np.random.Generator) -> Array:
        shared = self.shared.factor @ rng.standard_normal((self.shared.rank, 2 * size))
        normals = rng.standard_normal((self.shared.ports, 2 * size))
        parts = shared + np.sqrt(self.residual)[:, None] * normals
        gains = parts[:, :size] + 1j * parts[:, size:]
        return squared(gains).max(axis=0) / 2


class RiceProduct:
    """The problem: the mean of Theorem 4's product, over the shared modes.

    Powers are in units of the batch's highest threshold, at which the proposal aims.
    """

    def __init__(self, gains: StagedGains, request: Request) -> None:
        powers = to_power(request.decibels)
        self.thresholds = powers / powers[-1]
        self.shared = gains.shared.in_units_of(powers[-1])
        self.residual = gains.residual / powers[-1]
        if request.is_rare:
            self.proposal = fitted_proposal(self.shared, self.residual)
        else:
            self.proposal = prior_proposal(self.shared)
        rice_work = _WORK_OF_A_RICE_CDF * len(powers)
        self.plan = self.proposal.plan(self.shared.ports, len(powers), rice_work)

    def log_potential(self, step: int, w: ComplexArray) -> Array:
        """Divide a group's sites out, and put in its Rice CDFs, given w so far."""
        group = self.proposal.groups[step]
        values = group.evaluate(w)
        residual = self.residual[group.ports]
        variances = residual + group.conditional_variance
        # Residuals are independent, so their CDFs multiply. The undrawn modes are
        # common to the group, and a product would count them at every port. So a CDF
        # that is mostly theirs gets an exponent below 1.
        share = min(_COUNTS_OF_UNDRAWN_MODES / len(variances), 1)
        exponents = (residual + share * group.conditional_variance) / variances
        log_cdfs = _log_cdfs(values.powers, variances, 1, _ROUGH_GAP)
        return -values.log_sites + exponents @ log_cdfs

    def log_final_weight(self, w: ComplexArray) -> Array:
        draws = self.proposal.draws(w)
        logs = np.tile(draws.log_weights, (len(self.thresholds), 1))
        for ports in slices(self.shared.ports, _PORTS_AT_A_TIME):
            powers = squared(product(self.shared.factor[ports], draws.z))
            for row, x in zip(logs, self.thresholds, strict=True):
                row += _log_cdfs(powers, self.residual[ports], x, _SURE_GAP).sum(axis=0)
        return logs


def _log_cdfs(powers: Array, variances: Array, x: float, sure_gap: float) -> Array:
    """log(1 - Q₁(a, b)) for each port and draw, given |m|² as ``powers``."""
    b = np.sqrt(2 * x / variances)
    surely_inside = np.where(b > sure_gap, (b - sure_gap) ** 2 * variances / 2, -1)
    port, draw = np.nonzero(powers > surely_inside[:, None])
    a = np.sqrt(2 * powers[port, draw] / variances[port])
    logs = np.zeros(powers.shape)
    logs[port, draw] = log_rice_cdf(a, b[port])
    return logs

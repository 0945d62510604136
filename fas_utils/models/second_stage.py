"""The paper's second stage, Theorem 9: a product of single integrals."""

import math

import numpy as np

from ..channel.channel import Channel, Kind, kind_of
from ..numerics import checks
from ..numerics.arrays import Array, Number, blockwise
from ..numerics.decibels import to_power
from ..numerics.quadrature import THRESHOLDS_AT_A_TIME
from ..numerics.smooth_sum import smooth_sum
from .channel_model import ChannelModel
from .equal_correlation import log_equal_outage, log_odds_of

_RANK_SLOPE = 3.1935  # the paper's fitted constant a
_HALF_CORRELATION = 1.52  # J₀ falls to 1/2 here
_TOLERANCE = 1e-9  # of log P


class SecondStage(ChannelModel):
    r"""The second-stage approximation, Theorem 9 of the paper.

    .. math::
        P_\mathrm{out} = \prod_{k=1}^N P_\mathrm{eq}(\rho_k, R)^{1/R}

    .. math::
        P_\mathrm{eq}(\rho, L) =
        \int_0^\infty e^{-t} \left[1 - Q_1\left(
        \sqrt{\tfrac{2\rho t}{1-\rho}}, \sqrt{\tfrac{2x}{1-\rho}}\right)\right]^L dt

    Here :math:`x = 10^{\text{dB}/10}`, and :math:`\rho_k` is the share of port k's
    power in the kept modes. The formula is evaluated to a relative error of 1e-7.

    Its defaults are the paper's approximate rank and R*. With them, for N = 100 and W
    from 1 to 10, it is optimistic by up to 0.9, 1.6, 2.9 and 4.1 dB at outages of 1e-1,
    1e-2, 1e-4 and 1e-6. With few ports it can err by more, and either way. Below W = 1
    the approximate rank is too low, and the error can pass 20 dB; at the ε-rank the
    model is pessimistic there, by up to 25 dB. Chapters 8 and 11 measure these errors.

    Parameters
    ----------
    channel
        A channel with no mean and with equal powers. The default formulas are for
        ``Channel.jakes``, so any other needs both ``rank`` and ``repeats``.
    rank
        The modes kept, 1 to N. By default :math:`\lceil 3.1935\,WN/(N-1) \rceil`,
        clipped to 1…N−1.
    repeats
        R, 1 to N. By default :math:`\lfloor 1.52\,(N-1)/2\pi W \rfloor`, clipped to
        1…N.

    Examples
    --------
    >>> model = SecondStage(Channel.jakes(100, 1.0))
    >>> print(model.rank, model.repeats, f"{model.outage(-10):.4e}")
    4 23 1.3344e-05
    """

    rank: int
    """The number of modes kept."""
    repeats: int
    """The R in use."""
    _log_odds: Array  # each port's log(ρ/(1 - ρ))
    _shown = ("channel", "rank", "repeats")

    def __init__(
        self,
        channel: Channel,
        rank: Number | None = None,
        repeats: Number | None = None,
    ) -> None:
        super().__init__(channel)
        self._require_no_mean()
        self._require_equal_powers()
        is_line = kind_of(channel) is Kind.LINE
        if not is_line and (rank is None or repeats is None):
            raise ValueError(
                "rank and repeats must both be given, because their defaults are for a "
                f"line of known width; got rank={rank}, repeats={repeats}. "
                "Exact and MomentMatched need neither"
            )
        ports = channel.ports
        spacing = channel.width / max(ports - 1, 1) if is_line else 0
        rank = self._checked_rank(rank, default=_papers_rank(ports, spacing))
        if repeats is None:
            repeats = _papers_repeats(ports, spacing)
        repeats = checks.count("repeats", repeats, 1, ports)
        shared = self._modes.shared_power(rank)
        residual = self._modes.residual_power(rank)
        self._set(rank=rank, repeats=repeats, _log_odds=log_odds_of(shared, residual))

    def _log_outage(self, decibels: Array) -> Array:
        return blockwise(
            self._log_product, to_power(decibels), size=THRESHOLDS_AT_A_TIME
        )

    def _log_product(self, x: Array) -> Array:
        """The sum over the ports of log P_eq(ρ, R)/R."""

        def log_factors(log_odds: Array) -> Array:
            return log_equal_outage(log_odds[:, None], self.repeats, x) / self.repeats

        return smooth_sum(log_factors, self._log_odds, _TOLERANCE)


def _papers_rank(ports: int, spacing: float) -> int:
    """The approximate rank (5.5)."""
    return math.ceil(_RANK_SLOPE * spacing * ports)


def _papers_repeats(ports: int, spacing: float) -> int:
    """R* of (7.3): the ports within which the correlation stays above 1/2."""
    if spacing == 0:
        return ports
    close_ports = _HALF_CORRELATION / (2 * np.pi * spacing)
    return max(1, int(min(close_ports, ports)))

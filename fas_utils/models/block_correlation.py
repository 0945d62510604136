"""The published model of independent blocks, each of equally correlated ports."""

import numpy as np
from numpy.typing import ArrayLike

from ..channel.channel import Channel
from ..numerics import checks
from ..numerics.arrays import Array, Number, blockwise
from ..numerics.decibels import to_power
from ..numerics.quadrature import THRESHOLDS_AT_A_TIME
from ..numerics.warn import warn
from .channel_model import ChannelModel
from .equal_correlation import log_equal_outage, log_odds_of

_WITHIN_ROUNDING = 1 - 1e-12
_HARMLESS_MISS = 0.2  # of N; on dense lines the rule misses by a few per cent


class BlockCorrelation(ChannelModel):
    r"""Independent blocks of equally correlated ports.

    .. math:: P_\mathrm{out} = \prod_b P_\mathrm{eq}(\mu^2, L_b)

    The model of Ramírez-Espinosa, Morales-Jimenez and Wong (2024), evaluated to 1e-7;
    the integral is under :class:`SecondStage`. Each large eigenvalue gets a block.
    In rounds, every block grows by a port until :math:`(L_b - 1)\mu^2 + 1` is as near
    its eigenvalue as it can get, or the sizes sum to N or more. As published, that sum
    can miss N. If it misses by over a fifth, a warning says so. Chapter 11 measures the
    model's error.

    Parameters
    ----------
    channel
        A channel with no mean and with equal powers.
    mu2
        The correlation within a block, from 0 to 1.
    floor
        An eigenvalue gets a block if it is above ``floor``·σ², or equal to it within
        rounding, so that independent ports get one each. The authors' code uses 1 in
        some figures, and N/100 in others.
    sizes
        Blocks of your own, in place of the rule: the number of ports in each.

    Examples
    --------
    >>> model = BlockCorrelation(Channel.jakes(100, 1.0))
    >>> print(model.sizes, f"{model.outage(0):.6f}")
    (40, 39, 19, 2) 0.046487
    """

    mu2: float
    floor: float
    sizes: tuple[int, ...]
    """The number of ports in each block."""
    _shown = ("channel", "mu2", "floor")

    def __init__(
        self,
        channel: Channel,
        mu2: Number = 0.97,
        floor: Number = 1.0,
        *,
        sizes: ArrayLike | None = None,
    ) -> None:
        super().__init__(channel)
        self._require_no_mean()
        self._require_equal_powers()
        self._set(mu2=checks.number("mu2", mu2, 0, 1))
        self._set(floor=checks.number("floor", floor, 0, np.inf))
        if sizes is None:
            self._set(sizes=_checked_sizes(self._published_sizes()))
        else:
            self._set(sizes=_checked_sizes(sizes), _shown=("channel", "mu2", "sizes"))
        self._warn_of_a_miss(is_by_rule=sizes is None)

    def _warn_of_a_miss(self, is_by_rule: bool) -> None:
        held = sum(self.sizes)
        ports = self.channel.ports
        if abs(held - ports) <= _HARMLESS_MISS * ports:
            return
        advice = f"pass sizes that sum to {ports:,}"
        if is_by_rule and held < ports:
            advice = f"lower floor, so that weaker eigenvalues get blocks, or {advice}"
        warn(
            f"the blocks hold {held:,} ports and the channel has {ports:,}, "
            f"so the outage may be far off: {advice}"
        )

    def _log_outage(self, decibels: Array) -> Array:
        return blockwise(
            self._log_product, to_power(decibels), size=THRESHOLDS_AT_A_TIME
        )

    def _log_product(self, x: Array) -> Array:
        log_odds = log_odds_of(shared=self.mu2, residual=1 - self.mu2)
        sizes, counts = np.unique(self.sizes, return_counts=True)
        return log_equal_outage(log_odds, sizes, x[:, None]) @ counts

    def _published_sizes(self) -> Array:
        values = self._modes.values
        large = values[values > _WITHIN_ROUNDING * self.floor]
        if not large.size:
            raise ValueError(
                f"floor must be below the largest eigenvalue, {values[0]:g} σ², "
                f"got {self.floor}"
            )
        sizes = np.ones(len(large))
        if self.mu2 == 0:  # then no further port brings a block nearer
            return sizes
        nearest = np.ceil((large - 1) / self.mu2 + 0.5)
        while sizes.sum() < self.channel.ports and np.any(sizes < nearest):
            sizes += sizes < nearest
        return sizes


def _checked_sizes(sizes: ArrayLike) -> tuple[int, ...]:
    given = checks.reals("sizes", sizes)
    is_list = given.size == max(given.shape, default=0)  # or a row, or a column
    if not is_list or not given.size:
        raise ValueError(f"sizes must be a list of one or more counts, got {sizes!r}")
    return tuple(
        checks.count("sizes", size, 1, checks.MAX_PORTS) for size in given.flat
    )

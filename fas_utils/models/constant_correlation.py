"""The published model in which all pairs of ports have one correlation."""

from functools import partial

import numpy as np

from ..channel.channel import Channel
from ..numerics.arrays import Array, blockwise
from ..numerics.decibels import to_power
from ..numerics.quadrature import THRESHOLDS_AT_A_TIME
from .channel_model import ChannelModel
from .equal_correlation import log_equal_outage, log_odds_of


class ConstantCorrelation(ChannelModel):
    r"""All pairs of ports have one correlation.

    .. math:: P_\mathrm{out} = P_\mathrm{eq}(\mu^2, N)

    :math:`\mu^2` is the absolute value of the mean off-diagonal correlation, and the
    integral is given under :class:`SecondStage`. The model of Wong, Tong, Chen and
    Zhang (2022), evaluated to 1e-7. It is exact for two ports. For dense ones it errs
    as :class:`ReferencePort` does.

    >>> print(f"{ConstantCorrelation(Channel.jakes(2, 0.1)).outage(0):.4f}")
    0.5415
    """

    _log_odds: Array  # log(μ²/(1 - μ²))

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        self._require_no_mean()
        self._require_equal_powers()
        if np.iscomplexobj(self._modes.factor):
            self._refuse("a complex covariance")
        # The spread of the factor's rows is 1 - μ², without the cancellation.
        spread = np.var(self._modes.factor, axis=0).sum()
        gap = spread * channel.ports / max(channel.ports - 1, 1)
        log_odds = log_odds_of(shared=abs(1 - gap), residual=min(gap, 2 - gap))
        self._set(_log_odds=log_odds)

    def _log_outage(self, decibels: Array) -> Array:
        all_ports = partial(log_equal_outage, self._log_odds, self.channel.ports)
        return blockwise(all_ports, to_power(decibels), size=THRESHOLDS_AT_A_TIME)

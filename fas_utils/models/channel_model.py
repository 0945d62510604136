"""What the models of a channel share: its modes, and refusing one that does not fit."""

from typing import NoReturn

import numpy as np

from ..channel.channel import Channel, Kind, kind_of, modes_of
from ..channel.covariance import SIX_DIGITS
from ..channel.modes import Modes
from ..numerics import checks
from ..numerics.arrays import Array, Flags, Number
from ..numerics.decibels import CERTAIN_DB, to_power
from ..numerics.warn import warn
from .model import Model


class ChannelModel(Model):
    """A model of the strongest port of a channel."""

    channel: Channel
    _modes: Modes
    _shown: tuple[str, ...] = ("channel",)
    _resolver = "this channel's spectrum"  # in the warning of a threshold too low

    def __init__(self, channel: Channel) -> None:
        if not isinstance(channel, Channel):
            raise TypeError(
                "channel must be a Channel, such as Channel.jakes(100, 1.0) or "
                f"Channel(covariance), got a {type(channel).__name__}"
            )
        self._set(channel=channel, _modes=modes_of(channel), _sigma=channel.sigma)

    def _require_no_mean(self) -> None:
        if self._modes.has_mean:
            self._refuse("a mean (a line of sight)")

    def _require_equal_powers(self) -> None:
        if kind_of(self.channel) is not Kind.MATRIX:
            return
        powers = np.diag(self.channel.covariance).real
        if np.ptp(powers) > SIX_DIGITS * powers.mean():
            self._refuse(f"unequal powers, from {powers.min():g} to {powers.max():g}")

    def _refuse(self, cause: str) -> NoReturn:
        raise ValueError(
            f"{type(self).__name__} is not defined for a channel with {cause}: "
            "use Exact or MomentMatched"
        )

    def _checked_rank(self, rank: Number | None, default: int) -> int:
        if rank is None:
            return max(1, min(default, self.channel.ports - 1))
        return checks.count("rank", rank, 1, self.channel.ports)

    def _check_thresholds(self, decibels: Array) -> None:
        super()._check_thresholds(decibels)
        unresolved = decibels[~self._is_resolved(decibels)]
        if unresolved.size:
            warn(
                f"threshold_db={unresolved[0]:g} is below what {self._resolver} "
                "resolves: the outage may be far off"
            )

    def _is_resolved(self, decibels: Array) -> Flags:
        powers = to_power(np.minimum(decibels, CERTAIN_DB))
        return (powers >= self._lowest_resolved) | (powers == 0)

    @property
    def _lowest_resolved(self) -> float:
        return self._modes.lowest_resolved

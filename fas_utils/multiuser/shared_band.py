"""What both models of several users share: their arguments, and the link they make."""

import math
from functools import cached_property

import numpy as np

from ..channel.channel import Channel, Kind, kind_of, modes_of
from ..channel.covariance import SIX_DIGITS, without_rounding
from ..channel.modes import Modes
from ..channel.support import NO_SCATTER, Support, fading_ports
from ..models.channel_model import ChannelModel
from ..models.model import Scale
from ..numerics import checks
from ..numerics.arrays import Number, squared
from ..numerics.decibels import to_power
from ..numerics.warn import warn
from .link import Link

_MOST_USERS = 100
_SNR_RANGE_DB = (-100, 200)
_UNSEEN = 1e-17  # a chance of passing that 1 minus it would round away
_FAINT = 1e-12  # more noise than this drowns a port that the spectrum cannot resolve


class SharedBand(ChannelModel):
    users: int
    """U, the wanted user and its interferers."""
    snr_db: float | None
    """The mean SNR of a port, or None for no noise."""
    _link: Link
    _shown = ("channel", "users", "snr_db")

    def __init__(
        self, channel: Channel, users: Number = 3, snr_db: Number | None = None
    ) -> None:
        super().__init__(channel)
        if self._modes.has_mean:
            raise ValueError(
                "channel must have no mean (no line of sight): the users' gains are "
                "independent copies of it, and each user would need a mean of its own"
            )
        users = _checked_users(users)
        snr_db = _checked_snr(snr_db)
        noise = 0.0 if snr_db is None else to_power(-snr_db)
        if kind_of(channel) is Kind.MATRIX:
            self._set(_modes=_evenly_resolved(channel, noise))
        link = Link(fading_ports(self._modes), users - 1, noise)
        if noise < _FAINT and link.modes.ports < _live_ports(channel):
            warn(
                "a port is too weak for the spectrum to resolve, and is left out, "
                "though with so little noise it counts: give the ports equal powers"
            )
        # The thresholds are ratios, which have no unit.
        self._set(users=users, snr_db=snr_db, _link=link, _sigma=1.0)

    @property
    def _scale(self) -> Scale:
        raise ValueError(
            "model must be of one user: with several, a threshold is the SINR itself, "
            "and not a ratio to a mean SNR"
        )

    @cached_property
    def _support(self) -> Support:
        """A port passes a threshold γ with a chance below γ^(1 - U)."""
        decades = math.log10(self.channel.ports / _UNSEEN) / self._link.interferers
        return Support(certain_db=10 * decades)


def _evenly_resolved(channel: Channel, noise: float) -> Modes:
    """The modes, with rounding judged against each port's own power and noise.

    A weak port's ratio counts as much as a strong one's. So the channel's own modes
    will not do: there, the rounding of the strong ports can erase the weak ones.
    """
    covariance = channel.covariance / channel.sigma**2
    powers = covariance.diagonal().real
    if np.ptp(powers) <= SIX_DIGITS:
        return modes_of(channel)
    scales = np.sqrt(np.maximum(powers, 0) + noise + NO_SCATTER)
    inverse = np.where(powers > 0, 1 / scales, 0)
    balanced = covariance * np.outer(inverse, inverse)
    spectrum = without_rounding(*np.linalg.eigh(balanced))
    if not spectrum.values.size:
        warn("the weak ports have too few digits, so the outage may be far off")
        return modes_of(channel)
    modes = spectrum.modes(np.zeros(channel.ports))
    factor = scales[:, None] * modes.factor
    return modes._replace(factor=factor, values=squared(factor).sum(axis=0))


def _live_ports(channel: Channel) -> int:
    if kind_of(channel) is not Kind.MATRIX:
        return channel.ports
    return int(np.count_nonzero(np.diag(channel.covariance)))


def _checked_users(users: Number) -> int:
    if np.array_equal(users, 1):
        raise ValueError(
            "users must be 2 or more, got 1: a single user has no interference, "
            "so use fas_utils.Exact or fas_utils.MomentMatched"
        )
    return checks.count("users", users, 2, _MOST_USERS)


def _checked_snr(snr_db: Number | None) -> float | None:
    if snr_db is None or np.array_equal(snr_db, np.inf):
        return None
    return checks.number("snr_db", snr_db, *_SNR_RANGE_DB)

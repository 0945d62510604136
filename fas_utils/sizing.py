"""The fewest ports that come within some decibels of a dense antenna.

A few replicates of the filter judge most grids of ports. A close one is judged by its
threshold, which ``Exact`` finds, with the tail formula to say where to look.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .channel.channel import Channel, modes_of
from .models.exact import Exact, exact_sampler
from .numerics import checks, progress
from .numerics.arrays import TINY, Number
from .numerics.inversion import minus_log, threshold_for
from .numerics.warn import warn
from .sampling.curve import UNRELIABLE
from .sampling.replicates import FEWEST_REPLICATES, LOOSEST_RTOL, Replicates
from .sampling.sampler import SEED
from .tail.formula import TailFormula

Counts = tuple[int, ...]  # of ports: one for a line, and two for a rectangle
Ports = TypeVar("Ports", int, tuple[int, int])

# The range in which the accuracy was measured.
LONGEST_LINE = 30
LONGEST_TWO_SIDES = 8
_OUTAGES = (1e-9, 0.5)
_LARGEST_K_FACTOR = 100
_ALLOWED_LOSS_DB = (0.1, 20)

# One standard error of a threshold. Four of a loss make 0.042 dB, which leaves room
# within 0.07 dB for the last step, and for what the dense ports lose.
_ERROR_DB = 0.0075
_LAST_STEP_DB = 0.04  # so short that a slope which is 10% off hardly matters
_LONGEST_STEP_DB = 1.0
_ROUGH_STEPS = 2
_MOST_STEPS = 8
_NUDGE_DB = 0.01  # to take a slope

_FEW_REPLICATES = 6
_DOUBT = 0.3  # in log P, since so few replicates give a poor error bar
_SURE = 4  # standard errors
_FAILURES_THAT_END_A_ROW = 2
_FINE_SPACING = 0.5  # wavelengths; beyond it the margin swings with the count


class Density(NamedTuple):
    per_wavelength: int
    extra: int  # a short side needs more than its share


# Loses about 0.015 dB at most against a continuous aperture.
_DENSE = Density(per_wavelength=20, extra=12)
_ROUGHLY_DENSE = Density(per_wavelength=3, extra=4)  # quick for the formula


@dataclass(frozen=True)
class Sizing(Generic[Ports]):
    """What :func:`fewest_ports` found."""

    ports: Ports
    """Their number on a line, or the numbers along the two sides of a rectangle."""
    margin_db: float
    """Their fade margin, which is minus the threshold that gives the outage."""
    dense_margin_db: float
    """The margin that dense ports need."""


@overload
def fewest_ports(
    width: Number,
    outage: Number,
    k_factor: Number = ...,
    angle_deg: Number = ...,
    within_db: Number = ...,
) -> Sizing[int]: ...
@overload
def fewest_ports(
    width: ArrayLike,
    outage: Number,
    k_factor: Number = ...,
    angle_deg: Number = ...,
    within_db: Number = ...,
) -> Sizing[tuple[int, int]]: ...
def fewest_ports(
    width: ArrayLike,
    outage: Number,
    k_factor: Number = 0,
    angle_deg: Number = 90,
    within_db: Number = 0.5,
) -> Sizing[Any]:
    """The fewest evenly spaced ports that need little more margin than dense ones.

    Returns ``ports``, the fade margin ``margin_db`` that they need, and the
    ``dense_margin_db`` of dense ports. :class:`Exact` decides, with fixed seeds. The
    margins are good to 0.1 dB, and the count is right unless a true loss lies within
    0.07 dB of the limit.

    One more port can raise the margin, so on a line every count is tried in turn. On a
    rectangle the search holds the smaller count and lowers the larger. Once two in a
    row fail with ports at most half a wavelength apart, it assumes that fewer fail too.

    Parameters
    ----------
    width
        In wavelengths. A number up to 30 is a line, as in :meth:`Channel.jakes`. A pair
        that adds up to 8 at most is a rectangle, as in :meth:`Channel.planar` with
        waves from the whole sphere, and gives a pair of counts.
    outage
        The target, from 1e-9 to 0.5.
    k_factor, angle_deg
        As for :meth:`Channel.with_line_of_sight`, with K up to 100.
    within_db
        The loss that is allowed, from 0.1 to 20 dB.

    Examples
    --------
    >>> found = fewest_ports(1.0, 1e-4)
    >>> print(f"{found.ports} ports need {found.margin_db:.0f} dB")
    5 ports need 10 dB
    """
    device = _Device(
        widths=_checked_widths(width),
        outage=checks.number("outage", outage, *_OUTAGES),
        k_factor=checks.number("k_factor", k_factor, 0, _LARGEST_K_FACTOR),
        angle_deg=checks.number("angle_deg", angle_deg, -360, 360),
    )
    within_db = checks.number("within_db", within_db, *_ALLOWED_LOSS_DB)
    with progress.working("fewest_ports"):
        return _size(device, within_db)


def _checked_widths(width: ArrayLike) -> tuple[float, ...]:
    sides = checks.numeric("width", width).ravel()
    if sides.size == 1:
        return (checks.number("width in wavelengths", sides, 0, LONGEST_LINE),)
    if sides.size != 2:
        raise ValueError(
            f"width must be one number or a pair, got {sides.size} numbers"
        )
    length, breadth = checks.reals("width", sides, 0, np.inf).tolist()
    if length + breadth > LONGEST_TWO_SIDES:
        raise ValueError(
            f"the two widths must add up to at most {LONGEST_TWO_SIDES} wavelengths, "
            f"got {length:g} and {breadth:g}"
        )
    return length, breadth


class _Device(NamedTuple):
    widths: tuple[float, ...]
    outage: float
    k_factor: float
    angle_deg: float

    @property
    def is_symmetric(self) -> bool:
        """Whether a grid of ports does just as well with its two counts exchanged."""
        is_broadside = self.k_factor == 0 or self.angle_deg % 180 == 90
        return self.widths[0] == self.widths[-1] and is_broadside

    def counts(self, density: Density) -> Counts:
        return tuple(
            math.ceil(density.per_wavelength * width + density.extra) if width else 1
            for width in self.widths
        )

    def channel(self, counts: Counts) -> Channel:
        progress.report(" × ".join(map(str, counts)) + " ports")
        if len(counts) == 1:
            scatter = Channel.jakes(counts[0], self.widths[0])
        else:
            scatter = Channel.planar(counts, self.widths)
        return scatter.with_line_of_sight(self.k_factor, self.angle_deg)


def _size(device: _Device, within_db: float) -> Sizing[Any]:
    dense = device.counts(_DENSE)

    @cache
    def threshold_db(counts: Counts) -> float:
        like = device.counts(_ROUGHLY_DENSE) if counts == dense else counts
        return _threshold_db(
            device.channel(counts), device.channel(like), device.outage
        )

    limit_db = threshold_db(dense) - within_db

    @cache
    def is_enough(counts: Counts) -> bool:
        verdict = _quick_verdict(device.channel(counts), limit_db, device.outage)
        return threshold_db(counts) >= limit_db if verdict is None else verdict

    best = next(filter(is_enough, _growing_towards(dense)), dense)
    if len(best) == 2:
        best = _reshaped(device, best, is_enough)
    ports: Any = best if len(best) == 2 else best[0]
    return Sizing(
        ports=ports,
        margin_db=-threshold_db(best),
        # Noise must not put a few ports ahead of dense ones.
        dense_margin_db=-max(threshold_db(dense), threshold_db(best)),
    )


def _growing_towards(dense: Counts) -> Iterator[Counts]:
    """From one port up, each time with one more along the side that lags behind."""
    counts = np.ones(len(dense), int)
    while np.any(counts < dense):
        yield tuple(counts.tolist())
        counts[np.argmin(counts / dense)] += 1


def _reshaped(
    device: _Device, best: Counts, is_enough: Callable[[Counts], bool]
) -> Counts:
    """Hold each smaller count, and walk the larger down from where it saves a port."""
    dense = device.counts(_DENSE)
    smaller_counts = range(math.isqrt(math.prod(best)), 0, -1)
    sides = [0] if device.is_symmetric else [0, 1]
    for smaller, side in itertools.product(smaller_counts, sides):
        if smaller > dense[1 - side]:
            continue
        most = min((math.prod(best) - 1) // smaller, dense[side])
        failures = 0
        for larger in range(most, smaller - 1, -1):
            counts = (larger, smaller) if side == 0 else (smaller, larger)
            if is_enough(counts):
                best = counts
                failures = 0
            elif device.widths[side] <= _FINE_SPACING * (larger - 1):
                failures += 1
            if failures == _FAILURES_THAT_END_A_ROW:
                break
    return best


def _quick_verdict(channel: Channel, decibels: float, outage: float) -> bool | None:
    """Whether the channel meets the outage at this threshold; None if it is close."""
    replicates = _replicates_at(channel, decibels)
    # An unbiased estimate may be far too low, but is seldom far too high.
    (log_value,), (error,) = replicates.average(_FEW_REPLICATES)
    if log_value - math.log(outage) > _SURE * error + _DOUBT:
        return False
    (log_value,), (error,) = replicates.average(FEWEST_REPLICATES)
    excess = log_value - math.log(outage)
    if abs(excess) > _SURE * error and error <= UNRELIABLE:
        return bool(excess < 0)
    return None


def _threshold_db(channel: Channel, like: Channel, outage: float) -> float:
    """Newton's method. The formula, on a channel like this one, gives start and slope.

    ``Exact.threshold_db`` would do, but it holds the outage to 1% even where the curve
    is so steep that 5% is plenty, and that takes minutes on a large rectangle.
    """
    formula = TailFormula(modes_of(like)).log_outage
    decibels = threshold_for(formula, outage)
    slope = (formula(decibels + _NUDGE_DB) - math.log(outage)) / _NUDGE_DB
    for _ in range(_ROUGH_STEPS):
        rough = _replicates_at(channel, decibels).average(_FEW_REPLICATES)
        decibels += _step_db(rough.log_value[0], outage, slope)

    exact = Exact(channel)
    rtol = min(_ERROR_DB * slope, LOOSEST_RTOL)
    for attempt in range(_MOST_STEPS):
        found = exact.estimate(decibels, rtol, rng=SEED + attempt)
        step_db = _step_db(math.log(found.value + TINY), outage, slope)
        decibels += step_db
        if not found.converged:
            break
        if abs(step_db) < _LAST_STEP_DB:
            return decibels
    warn(
        f"the margin of {channel.ports:,} ports did not settle, "
        "so the margins and the count may be off"
    )
    return decibels


def _replicates_at(channel: Channel, decibels: float) -> Replicates:
    sampler = exact_sampler(modes_of(channel))
    return sampler.replicates(np.array([decibels]), LOOSEST_RTOL, SEED)


def _step_db(log_value: float, outage: float, slope: float) -> float:
    """In log(-log P), which is nearly straight. ``slope`` is that of log P, per dB."""
    wanted = -math.log(outage)
    step_db = wanted * math.log(minus_log(log_value) / wanted) / slope
    return float(np.clip(step_db, -_LONGEST_STEP_DB, _LONGEST_STEP_DB))

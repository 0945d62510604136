"""The tail formula of chapter 13. ``tail/`` runs its iterations."""

from functools import cached_property

import numpy as np

from ..channel.channel import Kind, kind_of
from ..channel.support import Support, fading_ports, support_of_peak
from ..numerics.arrays import Array
from ..numerics.inversion import threshold_for
from ..numerics.warn import warn
from ..sampling.sampler import Sampler
from ..sampling.spot_check import spot_check
from ..tail.formula import MOST_DRIFT, TailFormula
from .channel_model import ChannelModel
from .exact import exact_sampler
from .model import Scale

_RTOL = 1e-3  # for an integral; a long curve is a fit, with errors of this size


class MomentMatched(ChannelModel):
    r"""The tail formula: the outage of any channel, by expectation propagation.

    Each port's constraint is replaced by a Gaussian site :math:`e^{-\tau_k|g_k|^2}`,
    which leaves the port the same variance. Each port then corrects the integral:

    .. math::
        \log P_\mathrm{out} \approx -\log\det(I + A^*TA)
        + \sum_k \frac{\tau_k}{t_k}\log\frac{Z_k}{\kappa_k}

    This is a fixed point with a measured accuracy. It is not a closed form, not a bound
    and not the paper's. It is exact for independent ports, for exact copies, and as the
    threshold goes to 0 at full rank. Chapter 13 derives it and measures its error.

    On a line or a grid in Rayleigh fading that error is small. On any other channel
    each call holds the formula against a short fixed-seed run of :class:`Exact`, and
    warns if the threshold may be off by 0.5 dB. That run never changes the value.

    Examples
    --------
    >>> from fas_utils import Channel
    >>> model = MomentMatched(Channel.jakes(100, 2.0))
    >>> print(f"{model.outage(-10):.1e}, {model.threshold_db(1e-6):.1f} dB")
    2.9e-07, -9.1 dB
    """

    def _log_outage(self, decibels: Array) -> Array:
        if self._formula.is_overfull:
            warn(
                f"MomentMatched follows only {self._formula.modes.ports:,} of this "
                "channel's distinct ports, so its outage is too high: use Exact"
            )
        found = self._formula.curve(decibels)
        unsettled = decibels[found.drift > MOST_DRIFT]
        if unsettled.size:
            warn(
                f"the fixed point has not settled at {unsettled[-1]:g} dB, "
                "and the outage may be far off: check it with Exact"
            )
        elif not self._is_measured(decibels):
            formula = self._formula.log_outage
            spot_check(self._sampler, decibels, found.log_value, formula)
        return found.log_value

    def _thresholds_db(self, outages: Array) -> Array:
        log_outage = self._formula.log_outage  # the search itself gives no warning
        decibels = np.array([threshold_for(log_outage, outage) for outage in outages])
        answers = np.unique(np.maximum(decibels, self._support.possible_db))
        self._log_outage(answers)  # for its warnings
        return decibels

    def _is_measured(self, decibels: Array) -> bool:
        """Whether sweeps found the error small here, so that it needs no check."""
        is_even = kind_of(self.channel) in {Kind.LINE, Kind.GRID}
        return is_even and not self._modes.has_mean

    @property
    def _scale(self) -> Scale:
        return Scale(rtol=_RTOL)

    @cached_property
    def _formula(self) -> TailFormula:
        return TailFormula(fading_ports(self._modes))

    @cached_property
    def _sampler(self) -> Sampler:
        return exact_sampler(self._modes)

    @cached_property
    def _support(self) -> Support:
        return support_of_peak(self._modes)

"""The tail formula for several users."""

from functools import cached_property

import numpy as np

from ..channel.channel import Kind, kind_of
from ..models import moment_matched as one_user
from ..numerics.arrays import Array
from ..numerics.decibels import to_power
from ..sampling.sampler import Sampler
from ..sampling.spot_check import check_near_one
from ..tail.formula import NEGLIGIBLE, TailFormula
from .exact import link_sampler
from .expectation_propagation import fit_link
from .link import Link
from .shared_band import SharedBand

_ITERATIONS = 40
_HIGHEST_MEASURED_DB = 10
_HIGHEST_MEASURED_OUTAGE = 0.9


class MomentMatched(SharedBand, one_user.MomentMatched):
    """The tail formula for the outage of :class:`Exact`, by expectation propagation.

    It takes the same arguments. Like :class:`fas_utils.MomentMatched` it is a fixed
    point with a measured accuracy, and it warns if the threshold may be off by 0.5 dB.

    Examples
    --------
    >>> from fas_utils import Channel
    >>> model = MomentMatched(Channel.jakes(100, 5.0), users=5)
    >>> print(f"{model.threshold_db(1e-3):.0f} dB")
    -5 dB
    """

    @cached_property
    def _formula(self) -> TailFormula:
        return _LinkFormula(self._link)

    @cached_property
    def _sampler(self) -> Sampler:
        return link_sampler(self._link)

    def _thresholds_db(self, outages: Array) -> Array:
        """Near 1 the curve is so flat that a small error in it is a large one in dB."""
        decibels = super()._thresholds_db(outages)
        for index in np.flatnonzero(outages > _HIGHEST_MEASURED_OUTAGE):
            check_near_one(self._sampler, decibels[index], np.log(outages[index]))
        return decibels

    def _is_measured(self, decibels: Array) -> bool:
        is_line = kind_of(self.channel) is Kind.LINE
        return is_line and self.users > 2 and decibels[-1] <= _HIGHEST_MEASURED_DB


class _LinkFormula(TailFormula):
    def __init__(self, link: Link) -> None:
        super().__init__(link.modes)
        self._link = link._replace(modes=self.modes)

    def _last_iterations(self, ratio: float) -> Array:
        link = self._link.at_threshold(ratio, NEGLIGIBLE)
        return fit_link(link, ratio, _ITERATIONS).log_outages

    def _log_marginals(self, decibels: Array) -> Array:
        return self._link.log_marginals(to_power(decibels))

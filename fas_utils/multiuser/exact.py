"""The true outage among several users: another problem for the particle filter."""

from functools import cached_property, partial

import numpy as np

from ..models.sampled_model import SampledModel
from ..numerics.arrays import Array, ComplexArray, row_powers
from ..numerics.decibels import to_power
from ..sampling import rao_blackwell
from ..sampling.groups import group_labels, schedule
from ..sampling.proposal import (
    Proposal,
    negligible_power,
    prior_proposal,
    sequential_proposal,
)
from ..sampling.proposal_fit import active_set
from ..sampling.sampler import Request, Sampler
from ..tail.approximation import gaussian_approximation
from .expectation_propagation import fit_link
from .link import Link
from .shared_band import SharedBand

_ITERATIONS = 16
_NEGLIGIBLE_TO_THE_PROPOSAL = 1e-3
# The signal's limit grows with the interference, and varies more if the interferers are
# few. So the variance is inflated more than for one user, or the weights are skewed.
_INFLATION = 0.17
_INFLATION_TIMES_INTERFERERS = 0.2


class Exact(SharedBand, SampledModel):
    r"""The outage of one of U users who share a band, by the particle filter.

    .. math::
        P_\mathrm{out} = P\left(|g_k|^2 \le x\,(I_k + 1/\Gamma)
        \text{ at every port } k\right), \qquad I_k = \sum_{u=1}^{U-1} |h_{u,k}|^2

    The wanted gains g and each interferer's gains h are independent copies of the
    channel. The threshold x is a ratio of signal to interference plus
    noise, in dB. The methods are those of :class:`fas_utils.Exact`, but for ``sample``.

    Parameters
    ----------
    channel
        Any channel with no mean.
    users
        U, from 2 to 100.
    snr_db
        The mean SNR of a port, :math:`\Gamma`, from -100 to 200 dB, or None for no
        noise.

    Examples
    --------
    >>> from fas_utils import Channel
    >>> found = Exact(Channel.jakes(100, 2.0), users=3).estimate(-10, rng=0)
    >>> print(f"{found.value:.0e}")
    7e-06
    """

    @cached_property
    def _sampler(self) -> Sampler:
        return link_sampler(self._link)


def link_sampler(link: Link) -> Sampler:
    return Sampler(
        make_problem=partial(EveryRatioBelow, link),
        draw=link.draw_best_ratios,
        batch_width=rao_blackwell.WIDEST_BATCH,
    )


class EveryRatioBelow:
    """The problem: how often is the ratio below the threshold at every port?

    The rows of w take the users in turn: the signal's first variable, each
    interferer's first, the signal's second, and so on.
    """

    def __init__(self, link: Link, request: Request) -> None:
        ratios = to_power(request.decibels)
        self.aim = np.sqrt(ratios[0] * ratios[-1])
        self.thresholds = ratios / self.aim
        negligible = negligible_power(request.rtol) * self.thresholds[0]
        self.link = link.at_threshold(self.aim, negligible)
        if request.is_rare:
            self.signal, self.interference = _proposals(self.link, self.aim)
        else:
            self.signal = prior_proposal(self.link.modes)
            self.interference = self.signal
        for_one = self.signal.plan(self.link.modes.ports, len(ratios))
        can_share = rao_blackwell.can_share(
            for_one.dimension, for_one.effective_dimension, self.thresholds
        )
        self.plan = for_one.for_fields(1 + link.interferers)._replace(
            can_share=can_share
        )

    def log_potential(self, step: int, w: ComplexArray) -> Array:
        """Divide a group's sites out, and put in a soft constraint at the threshold."""
        own, others = self._split(w)
        group = self.signal.groups[step]
        others_group = self.interference.groups[step]
        signal = group.evaluate(own)
        interference = others_group.evaluate(others)
        limits = self.aim * (self.link.summed(interference.powers) + self.link.noise)
        from_others = self.aim * others_group.conditional_variance
        variances = group.conditional_variance + from_others
        deviations = np.sqrt(limits * variances[:, None])  # of what is still to come
        steepness = np.maximum(1 / deviations, group.site_precision.sum())
        penalty = np.max(steepness * (signal.powers - limits), axis=0, initial=0)
        return -signal.log_sites - self.link.summed(interference.log_sites) - penalty

    def log_final_weight(self, w: ComplexArray) -> Array:
        own, others = self._split(w)
        signal = self.signal.draws(own)
        interference = self.interference.draws(others)
        peaks = self.link.best_ratio(signal.z, interference.z) / self.aim
        log_weights = signal.log_weights + self.link.summed(interference.log_weights)
        return log_weights + rao_blackwell.log_conditional_outage(
            signal.z, peaks, self.thresholds, self.plan
        )

    def _split(self, w: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The signal's variables, and the interferers' side by side."""
        users = 1 + self.link.interferers
        draws = w.shape[1]
        side_by_side = w.reshape(-1, users * draws)
        return side_by_side[:, :draws], side_by_side[:, draws:]


def _proposals(link: Link, ratio: float) -> tuple[Proposal, Proposal]:
    """For the signal and for each interferer, with the ports in the same groups."""
    modes = link.modes
    mean_limit = ratio * (link.interferers + link.noise)
    active = active_set(modes.in_units_of(mean_limit))
    of_active = link._replace(modes=modes.of_ports(active))
    of_active = of_active.at_threshold(ratio, _NEGLIGIBLE_TO_THE_PROPOSAL)
    fitted = fit_link(of_active, ratio, _ITERATIONS)

    kept = 1 - _INFLATION - _INFLATION_TIMES_INTERFERERS / link.interferers
    signal_sites = np.zeros(modes.ports)
    signal_sites[active] = kept * fitted.signal.site_precision
    signal = gaussian_approximation(modes, signal_sites)
    interference_sites = np.zeros(modes.ports)
    interference_sites[active] = fitted.interference.site_precision
    interference = gaussian_approximation(modes, interference_sites)

    rows = modes.factor[active] @ signal.covariance_sqrt
    dimensions = signal_sites[active] * row_powers(rows) * (1 + 1 / link.interferers)
    order = schedule(rows, group_labels(rows, dimensions))
    effective_dimension = float(dimensions.sum())
    return (
        sequential_proposal(modes, signal, active, order, effective_dimension),
        sequential_proposal(modes, interference, active, order, effective_dimension),
    )

"""The true outage of the channel: Theorem 1, by a particle filter.

This file says what is estimated, and ``sampling/`` does the rest. One call goes:

    outage                 Model: checks the thresholds
    Curve.read             interpolates between fixed-seed estimates nearby
    Sampler.replicates     makes an EveryPortBelow, from this file, for those thresholds
    Replicates.average_to  repeats run_filter on it, until the error is down to 1%

``estimate`` goes straight to the sampler, with the caller's seed.
"""

from functools import cached_property, partial

import numpy as np

from ..channel.modes import Modes
from ..channel.support import Support, fading_ports, support_of_peak
from ..numerics.arrays import Array, ComplexArray, Number, Seed
from ..numerics.decibels import to_power
from ..sampling import rao_blackwell
from ..sampling.cross_entropy import FEW_MODES, ImportanceSampling, fit_student
from ..sampling.knots import RTOL
from ..sampling.problem import Problem
from ..sampling.proposal import negligible_power, prior_proposal
from ..sampling.proposal_fit import fitted_proposal
from ..sampling.replicates import Replicates
from ..sampling.sampler import SEED, Request, Sampler
from .sampled_model import SampledModel

_UNFELT = 1e-14  # a mode with less power at each port changes no draw
_STEEPNESS = 0.6  # of the soft constraint, per conditional standard deviation
_TRIAL_RUNS = 8
_POOR_TRIAL = 0.15  # as the relative error of those runs
_NEARLY_HARD = 1e12  # the steepness of a constraint, over the threshold


class Exact(SampledModel):
    r"""The strongest port of the channel itself, by Theorem 1 of the paper.

    .. math::
        P_\mathrm{out} = P\left(\max_k \left|\sum_l \sqrt{s_l}\,u_{k,l}\,z_l\right|^2
        \le \sigma^2 x\right), \qquad z_l \sim \mathcal{CN}(0, 1)

    Any mean is added to that sum. The sampler takes every channel. Its bias is far
    below its standard error, and it warns where it cannot reach its accuracy.

    Examples
    --------
    >>> from fas_utils import Channel
    >>> found = Exact(Channel.jakes(100, 2.0)).estimate(-10, rtol=0.005, rng=0)
    >>> print(f"{found.value:.1e}", found.converged)
    3.3e-07 True
    """

    def sample(self, size: Number, rng: Seed = None) -> Array:
        r"""Draw :math:`g_\mathrm{FAS}`, not divided by sigma, with shape (size,).

        ``rng`` is a seed or a ``numpy.random.Generator``.
        """
        felt = self._modes.without_weak_modes(_UNFELT)
        return self._amplitudes(partial(_draw_peaks, felt), size, rng)

    @cached_property
    def _sampler(self) -> Sampler:
        return exact_sampler(self._modes)

    @cached_property
    def _support(self) -> Support:
        return support_of_peak(self._modes)


def exact_sampler(modes: Modes) -> Sampler:
    modes = fading_ports(modes)
    return Sampler(
        make_problem=partial(_problem, modes),
        draw=partial(_draw_peaks, modes),
        batch_width=1 if modes.has_mean else rao_blackwell.WIDEST_BATCH,
    )


def _problem(modes: Modes, request: Request) -> Problem:
    """The filter's, unless a mean defeats its circularly symmetric proposal."""
    problem = EveryPortBelow(modes, request)
    scaled = problem.modes
    if not (request.is_rare and scaled.has_mean and scaled.rank <= FEW_MODES):
        return problem
    trial = Replicates(problem, RTOL, SEED, "a trial").average(_TRIAL_RUNS)
    if trial.relative_error[-1] < _POOR_TRIAL:
        return problem

    def log_soft_indicator(z: ComplexArray) -> Array:
        return -_NEARLY_HARD * np.maximum(scaled.peak_power(z) - 1, 0)

    proposal = fit_student(log_soft_indicator, scaled.rank)
    if proposal is None:
        return problem
    plan = prior_proposal(scaled).plan(scaled.ports, len(problem.thresholds))
    return ImportanceSampling(proposal, plan, problem.log_indicators)


def _draw_peaks(modes: Modes, size: int, rng: np.random.Generator) -> Array:
    real, imaginary = rng.standard_normal((modes.rank, 2, size)).swapaxes(0, 1)
    return modes.peak_power(np.sqrt(0.5) * (real + 1j * imaginary))


class EveryPortBelow:
    """The problem: how often is every port's power below the threshold?

    Powers are in units of the threshold at which the proposal aims. That is the middle
    of the batch, or with a mean its top.
    """

    def __init__(self, modes: Modes, request: Request) -> None:
        powers = to_power(request.decibels)
        # An indicator serves only lower thresholds, and Rao–Blackwellisation any.
        aim = powers[-1] if modes.has_mean else np.sqrt(powers[0] * powers[-1])
        self.thresholds = powers / aim
        negligible = negligible_power(request.rtol) * self.thresholds[0]
        self.modes = modes.at_threshold(aim, negligible)

        is_all_radius = self.modes.rank == 1 and not modes.has_mean
        if request.is_rare and not is_all_radius:
            self.proposal = fitted_proposal(self.modes)
        else:
            self.proposal = prior_proposal(self.modes)
        plan = self.proposal.plan(self.modes.ports, len(powers))
        can_share = rao_blackwell.can_share(
            self.modes.rank, plan.effective_dimension, self.thresholds
        )
        self.plan = plan._replace(can_share=can_share)

    def log_potential(self, step: int, w: ComplexArray) -> Array:
        """Divide a group's sites out, and put in a soft constraint at the threshold.

        It is soft because the variables that are not yet drawn can still move a gain.
        """
        group = self.proposal.groups[step]
        values = group.evaluate(w)
        steepness = _STEEPNESS / np.sqrt(group.conditional_variance)
        # At least steep enough to outweigh the sites that are divided out.
        steepness = np.maximum(steepness, group.site_precision.sum())
        penalties = steepness[:, None] * (values.powers - 1)
        return -values.log_sites - penalties.max(axis=0, initial=0)

    def log_final_weight(self, w: ComplexArray) -> Array:
        draws = self.proposal.draws(w)
        if self.modes.has_mean:
            return draws.log_weights + self.log_indicators(draws.z)
        log_outages = rao_blackwell.log_conditional_outage(
            draws.z, self.modes.peak_power(draws.z), self.thresholds, self.plan
        )
        return self.modes.log_scale + draws.log_weights + log_outages

    def log_indicators(self, z: ComplexArray) -> Array:
        is_outage = self.modes.peak_power(z) <= self.thresholds[:, None]
        return np.where(is_outage, self.modes.log_scale, -np.inf)

"""One replicate of the particle filter, with adaptive systematic resampling."""

import numpy as np

from ..numerics.arrays import Array, Indices, log_sum
from .particle_count import ParticleCount
from .problem import Problem

_ESS_THRESHOLD = 0.6  # resample if the effective sample size is below this fraction


def run_filter(
    problem: Problem, count: ParticleCount, rng: np.random.Generator
) -> Array:
    """Log weights, in a row for each threshold. A row's weights sum to an estimate."""
    particles = Particles(problem.plan.dimension, count.particles, rng)
    steps = problem.plan.drawn_after_step
    least_ess = _ESS_THRESHOLD * count.particles
    for step, drawn in enumerate(steps):
        particles.extend_to(drawn)
        particles.reweight(problem.log_potential(step, particles.w[:drawn]))
        if step == len(steps) - 1:
            particles.resample(count.final_particles)
        elif effective_sample_size(particles.log_weights) < least_ess:
            particles.resample(count.particles)
    particles.extend_to(problem.plan.dimension)
    log_weights = problem.log_final_weight(particles.w) + particles.log_weights
    return log_weights - particles.cumulative_log_potential


def effective_sample_size(log_weights: Array) -> Array:
    """(Σ weight)² / Σ weight², along the last axis; 0 if every weight is 0."""
    top = log_weights.max(axis=-1, keepdims=True)
    weights = np.exp(log_weights - np.where(top > -np.inf, top, 0))
    return weights.sum(axis=-1) ** 2 / np.maximum((weights**2).sum(axis=-1), 1)


class Particles:
    """Weighted draws of w, as columns, of which the first rows are filled so far.

    The weights are never normalised, so their sum estimates the normalising constant.
    """

    def __init__(self, dimension: int, count: int, rng: np.random.Generator) -> None:
        self.w = np.empty((dimension, count), complex)
        self.log_weights = np.full(count, -np.log(count))
        self.cumulative_log_potential = np.zeros(count)  # along each ancestral line
        self._drawn = 0
        self._rng = rng

    def extend_to(self, drawn: int) -> None:
        parts = self.w[self._drawn : drawn].view(float)  # real and imaginary
        self._rng.standard_normal(out=parts)
        parts *= np.sqrt(0.5)
        self._drawn = drawn

    def reweight(self, log_potential: Array) -> None:
        self.log_weights += log_potential
        self.cumulative_log_potential += log_potential

    def resample(self, count: int) -> None:
        """Copy the heavy particles, drop the light ones, and keep the total weight."""
        log_total = log_sum(self.log_weights)
        ancestors = self._systematic(np.exp(self.log_weights - log_total), count)
        drawn = self.w[: self._drawn]
        self.w = np.empty((len(self.w), count), complex)
        drawn.take(ancestors, axis=1, out=self.w[: self._drawn], mode="clip")
        self.log_weights = np.full(count, log_total - np.log(count))
        self.cumulative_log_potential = self.cumulative_log_potential[ancestors]

    def _systematic(self, normalised_weights: Array, count: int) -> Indices:
        points = (np.arange(count) + self._rng.random()) / count
        return np.searchsorted(np.cumsum(normalised_weights[:-1]), points, side="right")

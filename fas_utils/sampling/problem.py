"""All that the particle filter knows of a model: a Feynman–Kac model, in logarithms.

A particle is a vector w of independent standard complex normal numbers, and each step
draws a few more of them. So every problem has the same Markov kernel. A problem maps w
to the channel's modes through its proposal, and supplies the potentials. These look
ahead to the outage, so the filter's targets are twisted.
"""

from typing import NamedTuple, Protocol

from ..numerics.arrays import Array, ComplexArray


class Plan(NamedTuple):
    """The sizes of a problem.

    Work is for one particle, in units of about a nanosecond. It is counted and not
    timed, so that results repeat.
    """

    dimension: int  # the length of w
    drawn_after_step: list[int]  # rows of w, in all; empty for plain Monte Carlo
    effective_dimension: float  # roughly the number of modes that an outage constrains
    thresholds: int  # in the batch; each gets its own final weight
    filter_work: float  # of all the steps
    final_work: float  # of the final weight
    can_share: bool = True  # false if one replicate cannot serve all the thresholds

    def for_fields(self, count: int) -> "Plan":
        """The same for so many Gaussian fields, whose variables take turns in w."""
        return self._replace(
            dimension=count * self.dimension,
            drawn_after_step=[count * drawn for drawn in self.drawn_after_step],
            filter_work=count * self.filter_work,
            final_work=count * self.final_work,
        )


class Problem(Protocol):
    """An outage at a batch of thresholds, as the mean of a final weight over w.

    Each method is given all the particles, with a column of w for each.
    """

    @property
    def plan(self) -> Plan: ...

    def log_potential(self, step: int, w: ComplexArray) -> Array:
        """The incremental log weight of this step, from the rows of w drawn so far.

        It must be finite. The filter divides the potentials out again at the end, so a
        poor choice adds variance but no bias.
        """

    def log_final_weight(self, w: ComplexArray) -> Array:
        """The importance weight, whose mean over standard normal w is the outage.

        It takes no account of the potentials. There is a row for each threshold.
        """

"""Outage probability of a fluid antenna: exact, and by the published approximations.

>>> import fas_utils as fas
>>> channel = fas.Channel.jakes(ports=100, width=1.0)
>>> print(f"{fas.SecondStage(channel).outage(0):.4f}")
0.1135

Only the names below, and those of ``notebook`` and ``multiuser``, are public. To learn
a theorem, read its open cell in the book; docs/api.md lists them. This is the fast,
checked library, and ``models/`` is the way in. Each folder imports only from those
listed below it:

notebook/  plots, tables, explorers and self-checks
multiuser/ the outage among several users; nothing else imports it
sizing.py  the fewest ports for a device
models/    the models, each with its formula in its docstring
sampling/  sequential Monte Carlo: the particle filter, and its standard error
tail/      expectation propagation: the tail formula, and the filter's proposal
channel/   Channel, its modes, and the checks and fits of a user's own
numerics/  Marcum's Q, quadrature, root finding, argument checks, progress

_estimate.py holds Estimate, the result of sampling.
"""

from ._estimate import Estimate
from .channel.channel import Channel
from .models.block_correlation import BlockCorrelation
from .models.constant_correlation import ConstantCorrelation
from .models.exact import Exact
from .models.first_stage import FirstStage
from .models.fixed_antennas import Independent, MaximalRatio
from .models.imperfect_csi import ImperfectCSI
from .models.model import Model
from .models.moment_matched import MomentMatched
from .models.rates import ergodic_rate, error_rate
from .models.reference_port import ReferencePort
from .models.second_stage import SecondStage
from .models.upper_bound import UpperBound
from .numerics.marcum import log_marcum_p, marcum_q
from .sizing import Sizing, fewest_ports

__all__ = [
    "BlockCorrelation",
    "Channel",
    "ConstantCorrelation",
    "Estimate",
    "Exact",
    "FirstStage",
    "ImperfectCSI",
    "Independent",
    "MaximalRatio",
    "Model",
    "MomentMatched",
    "ReferencePort",
    "SecondStage",
    "Sizing",
    "UpperBound",
    "ergodic_rate",
    "error_rate",
    "fewest_ports",
    "log_marcum_p",
    "marcum_q",
]

"""Several users on one band: fluid antenna multiple access, as in chapter 15.

Each user moves to the port with the best ratio of signal to interference and noise.

>>> from fas_utils import Channel, multiuser
>>> model = multiuser.MomentMatched(Channel.jakes(100, 2.0), users=3)
>>> print(f"{model.outage(0):.2f}")
0.07

``link.py`` has the SINR, and ``shared_band.py`` checks the arguments. ``exact.py`` has
the particle filter's problem, and ``moment_matched.py`` calls the iterations of
``expectation_propagation.py``.
"""

from .exact import Exact
from .moment_matched import MomentMatched

__all__ = ["Exact", "MomentMatched"]

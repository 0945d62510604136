"""The fading channel: N correlated complex Gaussian gains."""

import math
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks, progress
from ..numerics.arrays import (
    BLOCK,
    Array,
    ComplexArray,
    Number,
    RealOrComplex,
    Seed,
    slices,
    squared,
)
from ..numerics.immutable import Immutable, frozen
from ..numerics.warn import warn
from .covariance import checked_matrix, checked_mean, dense_spectrum
from .grid import Grid, checked_scattering, grid_spectrum
from .line import line_spectrum
from .modes import Modes
from .points import Points, checked_coordinates
from .snapshots.fit import fit_snapshots
from .snapshots.judge import judge
from .snapshots.noise import Scatter
from .snapshots.table import checked_snapshots
from .spectrum import Spectrum

_SIGMA_RANGE = (1e-100, 1e100)  # powers stay within a float's range
_MOST_ON_A_SIDE = 1000
_LARGEST_K_FACTOR = 1e6
_GAINS_AT_A_TIME = 16 * BLOCK


class Kind(Enum):
    """What is known of a channel's ports. All but a matrix have equal powers."""

    LINE = "evenly spaced on a line, with Jakes's correlation"
    GRID = "evenly spaced on a rectangle"
    POINTS = "at any other known positions"
    MATRIX = "only the covariance and the mean"


class Channel(Immutable):
    r"""Gaussian fading at N ports, :math:`\mathbf g \sim \mathcal{CN}(\mu, \Sigma)`.

    **A loss does not show in the outage.** Thresholds and SNRs are relative to the
    channel's own mean power, so ``Channel(0.1 * J)`` has the outage of ``Channel(J)``.
    To compare channels at one transmit power, add ``20 * log10(channel.sigma)`` to
    what ``threshold_db`` returns, and to the ``snr_db`` that you pass.

    Parameters
    ----------
    covariance
        :math:`\Sigma`, of shape (N, N) with N up to 5,000: Hermitian and positive
        semi-definite, with any powers on its diagonal. It may be in single precision,
        or rounded to as few as three digits of its largest power.
    mean
        :math:`\mu`, a complex gain for each port. By default zero: Rayleigh fading.

    Examples
    --------
    >>> Channel([[4, 2j], [-2j, 4]]).eigenvalues
    array([6., 2.])
    """

    ports: int
    """N, the number of ports."""
    sigma: float
    """The root of the ports' mean power, scattered and direct. It marks 0 dB."""
    width: Any
    """W in wavelengths. A float for an even line, a pair for a grid, or else None."""
    _kind: Kind
    _spectrum: Spectrum
    _layout: Grid | Points  # where the ports are; a matrix has none
    _k_factor = 0.0
    _angle_deg = 90.0

    @progress.working("Channel")
    def __init__(self, covariance: ArrayLike, mean: ArrayLike | None = None) -> None:
        matrix = checked_matrix(covariance)
        vector = checked_mean(mean, len(matrix))
        power = float(np.mean(np.abs(np.diag(matrix)) + squared(vector)))
        if power == 0:
            raise ValueError(f"covariance or mean must have some power, got {power:g}")
        self._set(
            ports=len(matrix),
            sigma=math.sqrt(power),
            width=None,
            _kind=Kind.MATRIX,
            mean=vector,
            covariance=(matrix + matrix.conj().T) / 2,
            _spectrum=dense_spectrum(matrix, power),
        )

    @classmethod
    @progress.working("Channel.jakes")
    def jakes(cls, ports: Number, width: Number, sigma: Number = 1.0) -> "Channel":
        r"""Evenly spaced ports on a line, in scattering that is isotropic in a plane.

        .. math::
            \Sigma_{kl} = \sigma^2 J_0\left(\frac{2\pi (k - l) W}{N - 1}\right)

        Parameters
        ----------
        ports
            N, from 1 to 100,000.
        width
            W, from the first port to the last, in wavelengths, from 0 to 200.
        sigma
            The root-mean-square gain of a port, from 1e-100 to 1e100.

        Examples
        --------
        >>> Channel.jakes(100, 1.0).eigenvalues[:5].round(2)
        array([41.86, 37.73, 18.28,  2.04,  0.08])
        """
        ports = checks.count("ports", ports, 1, checks.MAX_PORTS)
        width = checks.number("width", width, 0, checks.MAX_WIDTH)
        sigma = checks.number("sigma", sigma, *_SIGMA_RANGE)
        line = Grid(ports, 1, width, 0.0, "plane")
        return cls._laid_out(Kind.LINE, line, width, sigma, line_spectrum(ports, width))

    @classmethod
    @progress.working("Channel.planar")
    def planar(
        cls,
        ports: ArrayLike = (10, 10),
        width: ArrayLike = (2.0, 2.0),
        scattering: str = "sphere",
        sigma: Number = 1.0,
    ) -> "Channel":
        r"""An even grid of ports, from edge to edge of a rectangle.

        Parameters
        ----------
        ports
            The ports along each side, up to 1,000, and up to 100,000 in all. In the
            list of ports the second index runs fastest.
        width
            The two sides in wavelengths. Dense ports fit up to about 25 by 25.
        scattering
            ``"sphere"``, for waves from all directions in space, gives ports d
            wavelengths apart the correlation :math:`\sin(2\pi d)/2\pi d`. ``"plane"``,
            for waves in the plane of the ports, gives :math:`J_0(2\pi d)`.
        sigma
            As for :meth:`jakes`.

        Examples
        --------
        >>> Channel.planar((10, 10), (1, 1)).epsilon_rank()
        21
        """
        rows, columns = (
            checks.count("ports", count, 1, _MOST_ON_A_SIDE)
            for count in checks.pair("ports", ports)
        )
        checks.count("ports in all", rows * columns, 1, checks.MAX_PORTS)
        length, breadth = (
            checks.number("width", side, 0, checks.MAX_WIDTH)
            for side in checks.pair("width", width)
        )
        sigma = checks.number("sigma", sigma, *_SIGMA_RANGE)
        grid = Grid(rows, columns, length, breadth, checked_scattering(scattering))
        sides = (length, breadth)
        return cls._laid_out(Kind.GRID, grid, sides, sigma, grid_spectrum(grid))

    @classmethod
    @progress.working("Channel.from_positions")
    def from_positions(
        cls, positions: ArrayLike, scattering: str = "plane", sigma: Number = 1.0
    ) -> "Channel":
        r"""Ports anywhere on a line, in a plane or in space.

        With ``"plane"``, evenly spaced ports along the first axis give the channel of
        :meth:`jakes`. The defaults of :class:`SecondStage` apply to no other layout.

        Parameters
        ----------
        positions
            In wavelengths, of shape (N,), (N, 2) or (N, 3), with N up to 5,000. The
            first index is always the port: ``[0, 1]`` is two ports on a line, and
            ``[[0, 1]]`` is one in a plane. They may coincide, and keep their order.
        scattering
            As for :meth:`planar`, but with the default of :meth:`jakes`. The waves of
            ``"plane"`` travel in the plane of the first two axes. So the third, the
            height, does not count: ports above one another have the same scatter.
        sigma
            As for :meth:`jakes`.

        Examples
        --------
        >>> Channel.from_positions([0, 0.25, 1]).covariance[0].round(3)
        array([1.   , 0.472, 0.22 ])
        """
        points = Points(checked_coordinates(positions), checked_scattering(scattering))
        sigma = checks.number("sigma", sigma, *_SIGMA_RANGE)
        width = points.jakes_width()
        kind = Kind.POINTS if width is None else Kind.LINE
        return cls._laid_out(kind, points, width, sigma, points.spectrum())

    @classmethod
    @progress.working("Channel.from_snapshots")
    def from_snapshots(
        cls, gains: ArrayLike, noise_power: Number | None = None
    ) -> "Channel":
        r"""The Gaussian channel that fits measured gains, with any line of sight.

        .. math::
            \mathbf g_i = e^{\mathrm j\theta_i}(\mu + \text{scatter})

        Each snapshot may have its own unknown phase :math:`\theta_i`, as a receiver
        gives each packet, but its ports must share that phase. The same gains always
        give the same channel, with a port for each column.

        A warning comes if a column does not look like a port, if noise, a DC offset or
        a corrupt row seems to be left in, if there are too few independent snapshots
        for about 1 dB, or if the fit misses the quantiles of the snapshots' strongest
        port by over 0.5 dB.

        Parameters
        ----------
        gains
            Complex gains in any units, with a row for each snapshot and a column for
            each port. Keep the rows in the order of time, so that slow fading can be
            seen. About 1,000 independent ones make a good fit; fewer than 30 rows, or
            than two for each port, are refused.
        noise_power
            The power of the noise in one gain, in the units of ``abs(gains)**2``. The
            noise must be independent from port to port, and equally strong at all
            ports. It is taken out, and with it any mode too weak to show above it; the
            models warn at thresholds where such a mode may matter. By default noise
            counts as scatter, and 0 says that there is none to warn of.

        Examples
        --------
        >>> rng = np.random.default_rng(0)
        >>> gains = Channel.jakes(3, 1).with_line_of_sight(10).sample(1000, rng)
        >>> gains *= np.exp(2j * np.pi * rng.random((1000, 1)))
        >>> fitted = Channel.from_snapshots(gains)
        >>> print(f"{np.mean(abs(fitted.mean) ** 2):.1f} of the power is direct")
        0.9 of the power is direct
        """
        noise = None
        if noise_power is not None:
            noise = checks.number("noise_power", noise_power, 0, np.inf)
        fit = fit_snapshots(checked_snapshots(gains))
        scatter = Scatter(fit)
        covariance, lowest = scatter.without(noise) if noise else (fit.covariance, 0)
        channel = cls(covariance, fit.mean)
        spectrum = channel._spectrum.resolved_down_to(lowest / channel.sigma**2)
        channel._set(_spectrum=spectrum)
        judge(fit, scatter, noise, channel._modes)
        return channel

    def with_line_of_sight(self, k_factor: Number, angle_deg: Number = 90) -> "Channel":
        r"""A channel of the same total power, of which a share K/(K + 1) is one wave.

        At a port s wavelengths along the first axis and h along the third, that wave
        has the phase :math:`2\pi(s\cos\text{angle} + h\sin\text{angle})`. So 90° is
        broadside to a line or a flat layout, and the wave is always at right angles to
        the second axis: for another azimuth, rotate the positions. ``k_factor`` is the
        Rician K-factor, linear, from 0 to 1e6. An earlier line of sight is replaced.

        >>> Channel.jakes(2, 0.25).with_line_of_sight(3, angle_deg=60).mean.round(3)
        array([0.866+0.j   , 0.612+0.612j])
        """
        k_factor = checks.number("k_factor", k_factor, 0, _LARGEST_K_FACTOR)
        angle_deg = checks.number("angle_deg", angle_deg, -360, 360)
        if self._kind is Kind.MATRIX:
            raise ValueError(
                "with_line_of_sight needs the ports' positions, and a channel made "
                "from a covariance has none: use Channel(covariance, mean=...)"
            )
        spectrum = self._spectrum.scaled((1 + self._k_factor) / (1 + k_factor))
        channel = self._laid_out(
            self._kind, self._layout, self.width, self.sigma, spectrum
        )
        channel._set(_k_factor=k_factor, _angle_deg=angle_deg)
        return channel

    @classmethod
    def _laid_out(
        cls,
        kind: Kind,
        layout: Grid | Points,
        width: Any,
        sigma: float,
        spectrum: Spectrum,
    ) -> "Channel":
        """Skips ``__init__``, since the matrix may be too large to hold."""
        channel = cls.__new__(cls)
        channel._set(
            ports=len(spectrum.vectors),
            sigma=sigma,
            width=width,
            _kind=kind,
            _layout=layout,
            _spectrum=spectrum,
        )
        return channel

    @cached_property
    def mean(self) -> RealOrComplex:
        """The mean gains, of shape (N,), which are zero for Rayleigh fading."""
        if not self._k_factor:
            return frozen(np.zeros(self.ports))
        amplitude = self.sigma * np.sqrt(self._k_factor / (1 + self._k_factor))
        phases = 2 * np.pi * self._layout.projections(np.radians(self._angle_deg))
        return frozen(amplitude * np.exp(1j * phases))

    @cached_property
    def covariance(self) -> RealOrComplex:
        """The covariance matrix, of shape (N, N), for N up to 5,000."""
        checks.dense_fits("covariance", self.ports)
        scattered_power = self.sigma**2 / (1 + self._k_factor)
        return frozen(scattered_power * self._layout.correlation())

    @cached_property
    def eigenvalues(self) -> Array:
        """The N eigenvalues, descending. Those too small to resolve are 0."""
        values = self.sigma**2 * self._spectrum.values
        return frozen(np.pad(values, (0, self.ports - len(values))))

    @cached_property
    @progress.working("Channel.eigenvectors")
    def eigenvectors(self) -> RealOrComplex:
        """An (N, N) unitary matrix with a mode in each column; N up to 5,000."""
        checks.dense_fits("eigenvectors", self.ports)
        resolved = self._spectrum.vectors
        basis = np.linalg.qr(resolved, mode="complete")[0]
        basis[:, : resolved.shape[1]] = resolved
        return frozen(basis)

    def epsilon_rank(self, epsilon: Number | None = None) -> int:
        r"""The number of eigenvalues above ``epsilon``, by default :math:`\sigma^2/2N`.

        ``epsilon`` is a power, like the eigenvalues. If it is too small for the
        spectrum to resolve, a warning says so.

        >>> Channel.jakes(100, 1.0).epsilon_rank()
        5
        """
        level = 0.5 / self.ports
        if epsilon is not None:
            level = checks.number("epsilon", epsilon, 0, np.inf) / self.sigma**2
        values = self._spectrum.values
        noise = self._spectrum.noise
        if level < noise and len(values) < self.ports:
            warn(
                f"epsilon={epsilon} is below what the spectrum resolves "
                f"({noise * self.sigma**2:.0e}): the ε-rank may be too low"
            )
        return int(np.count_nonzero(values > level))

    @progress.working("Channel.sample")
    def sample(self, size: Number, rng: Seed = None) -> ComplexArray:
        """Draw complex gains, of shape (size, N), up to 4 GB of them.

        ``rng`` is a seed or a ``numpy.random.Generator``.

        >>> Channel.jakes(100, 1.0).sample(3, rng=0).shape
        (3, 100)
        """
        size = checks.count("size", size, 0, np.inf)
        checks.fits_in_memory("size × ports", size * self.ports, bytes_each=16)
        rng = checks.generator(rng)
        gains = np.tile(self.mean + 0j, (size, 1))
        by_mode = self.sigma / np.sqrt(2) * self._modes.factor.T
        for unit in 1, 1j:  # the modes' real parts, and then their imaginary parts
            for block in slices(size, _GAINS_AT_A_TIME // self.ports):
                parts = rng.standard_normal((len(gains[block]), len(by_mode)))
                gains[block] += unit * (parts @ by_mode)
        return gains

    @cached_property
    def _modes(self) -> Modes:
        return self._spectrum.modes(self.mean / self.sigma)

    def __repr__(self) -> str:
        if self._kind is Kind.MATRIX:
            mean = ", mean=<vector>" if self.mean.any() else ""
            return f"Channel(<{self.ports} × {self.ports} covariance>{mean})"
        if isinstance(self._layout, Points):
            text = (
                f"Channel.from_positions(<{self.ports} ports>, "
                f"scattering={self._layout.scattering!r}, "
            )
        elif self._kind is Kind.GRID:
            text = (
                f"Channel.planar(ports={self._layout.rows, self._layout.columns}, "
                f"width={self.width}, scattering={self._layout.scattering!r}, "
            )
        else:
            text = f"Channel.jakes(ports={self.ports}, width={self.width}, "
        text += f"sigma={self.sigma})"
        if self._k_factor:
            text += (
                f".with_line_of_sight({self._k_factor}, angle_deg={self._angle_deg})"
            )
        return text


def modes_of(channel: Channel) -> Modes:
    """For the models. Users get the eigenvalues and eigenvectors instead."""
    return channel._modes


def kind_of(channel: Channel) -> Kind:
    return channel._kind


def spectrum_of(channel: Channel) -> Spectrum:
    return channel._spectrum

import numpy as np
import pytest

from fas_utils.tail import tilted


@pytest.mark.parametrize("u", [-40, -1e-7, 0.0, 3, 1e4])
@pytest.mark.parametrize(
    "centre, slope", [(0, 0), (0.3j, 1 - 2j), (0.99, 0), (1.01, 5j)]
)
def test_moments_on_the_disc_against_a_plain_double_integral(u, centre, slope):
    nodes, weights = np.polynomial.legendre.leggauss(400)
    radius = (nodes + 1) / 2
    g = radius[:, None] * np.exp(2j * np.pi * np.arange(2000) / 2000)
    logs = -u * np.abs(g - centre) ** 2 - 2 * (np.conj(slope) * (g - centre)).real
    shape = 2 * radius[:, None] * np.exp(logs - logs.max())
    mass, first, second = (
        weights / 2 @ (shape * f).mean(axis=1) for f in (1, g, np.abs(g) ** 2)
    )
    found = tilted.moments(np.array([u], float), np.array([centre]), np.array([slope]))
    wanted = (
        np.log(mass) + logs.max(),
        first / mass,
        second / mass - abs(first / mass) ** 2,
    )
    np.testing.assert_allclose(np.ravel(found), wanted, rtol=1e-5, atol=1e-8)
    if centre == 0:
        closed = (
            tilted.centred_log_normaliser(np.array([u])),
            1 / (tilted.matching_precision(np.array([u])) + u),
        )
        np.testing.assert_allclose(np.ravel(closed), wanted[::2], rtol=1e-5, atol=1e-8)

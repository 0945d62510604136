import numpy as np
import oracles
import pytest

import fas_utils as fas

FINE_GRID = [*np.geomspace(1e-6, 1e8, 29), 5, 6]


def swept(values):
    """These are left to make sweep, because mpmath is slow."""
    return [pytest.param(value, marks=pytest.mark.sweep) for value in values]


def assert_matches(a, b, q, log_p):
    assert fas.marcum_q(a, b) == pytest.approx(q, rel=1e-10, abs=1e-305)
    assert fas.log_marcum_p(a, b) == pytest.approx(log_p, rel=1e-10, abs=1e-305)


@pytest.mark.parametrize("row", oracles.reference("marcum"), ids=oracles.row_id)
def test_reference(row):
    assert_matches(**row)


@pytest.mark.parametrize("a", [1e-8, 0.3, 5.5, 40, 1e8, *swept([1e-3, 2, 9, 1e3, 1e5])])
def test_against_mpmath(a):
    far = [1e-8, 1e-4, 0.1, 1, 5, 30, 1e4, 1e8]
    near = [a + gap for gap in (-30, -4, -0.1, 0, 0.7, 6, 35) if a + gap > 0]
    for b in far + near:
        assert_matches(a, b, *oracles.marcum(a, b))


@pytest.mark.parametrize("a", [1e-6, 0.1, 4, 5.4, 1e3, 1e8, *swept(FINE_GRID)])
def test_no_seam_between_methods_or_tails(a):
    for seam in 30 / a, np.sqrt(a * a + 1.2):
        for b in seam * (1 - 1e-14), seam * (1 + 1e-14):
            assert_matches(a, b, *oracles.marcum(a, b))


def test_edges_and_shapes():
    assert fas.marcum_q(3, 0) == 1
    assert fas.log_marcum_p(0, 0) == -np.inf
    assert fas.marcum_q(1e150, 1) == 1
    assert fas.marcum_q([[1], [2]], [1, 2, 3]).shape == (2, 3)
    assert fas.log_marcum_p([], 1).shape == (0,)
    assert isinstance(fas.marcum_q(1, 1), float)

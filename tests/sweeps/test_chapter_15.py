"""The searches behind chapter 15's statements. Run with -s to see the figures.

The Monte Carlo simulations use NumPy alone, and share no code with the chapter.
"""

import itertools

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

import fas_utils as fas
from fas_utils import multiuser

pytestmark = pytest.mark.sweep
BATCH = 1000
ROUNDING_DB = 0.05  # of a quoted error
THRESHOLD_DB = 0.05  # the accuracy of Exact.threshold_db


def factor_of(covariance):
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-11
    return (vectors[:, kept] * np.sqrt(values[kept])).T


def line(ports, width):
    places = np.linspace(0, width, ports)
    return factor_of(special.j0(2 * np.pi * (places[:, None] - places)))


def dense_line(width, per_wavelength=32):
    return line(int(per_wavelength * width) + 20, width)


def powers(factor, draws, rng):
    real, imaginary = rng.standard_normal((2, draws, len(factor))) @ factor
    return (real**2 + imaginary**2) / 2


def best_ratios(factor, most_users, draws, rng, noise=0.0):
    """A row for each number of users from 2 on, and a column for each draw."""
    best = np.empty((most_users - 1, draws))
    for start in range(0, draws, BATCH):
        signal = powers(factor, BATCH, rng)
        disturbance = noise
        for row in best:
            disturbance = disturbance + powers(factor, BATCH, rng)
            row[start : start + BATCH] = np.max(signal / disturbance, axis=1)
    return best


def gains(best, threshold_db=0):
    users = np.arange(2, len(best) + 2)
    return users * np.mean(best > 10 ** (threshold_db / 10), axis=1)


def peak_gain(best, threshold_db=0):
    found = gains(best, threshold_db)
    assert found.argmax() < len(found) - 1  # or more users might do better
    return found.max()


def decibels(ratio):
    return 10 * np.log10(ratio)


def test_the_signal_takes_over_from_the_null():
    rng = np.random.default_rng(1)
    draws = 10_000
    for width in np.geomspace(0.1, 20, 14):
        factor = dense_line(width, 20)
        signal = powers(factor, draws, rng)
        interference = np.zeros_like(signal)
        leads = {}
        for users in range(2, 11):
            interference += powers(factor, draws, rng)
            best = np.argmax(signal / interference, axis=1)
            rise = np.median(signal[range(draws), best]) / np.median(signal[:, 0])
            typical = special.gammaincinv(users - 1, 0.5)
            fall = typical / np.median(interference[range(draws), best])
            leads[users] = decibels(fall / rise)
        print(f"\nW = {width:.2f}:", np.round(list(leads.values()), 1), end="")
        assert leads[2] > 0
        assert all(leads[users] < 0 for users in range(5, 11))
        if width >= 1:
            assert leads[3] > 0
        if width <= 0.25:
            assert leads[3] < 0


def passing_bound(width, users, x):
    return (1 + width * np.sqrt(2 * np.pi * (users - 1) * x)) / (1 + x) ** (users - 1)


def test_the_bound_holds_on_dense_lines():
    rng = np.random.default_rng(2)
    draws = 30_000
    x = 10 ** (np.arange(-20, 40.1, 0.7) / 10)
    shares = []
    for width in np.geomspace(0.01, 12, 13):
        best = best_ratios(dense_line(width, 60), 12, draws, rng)
        for users, ratios in enumerate(best, start=2):
            passed = np.sum(ratios[:, None] > x, axis=0)
            bound = np.minimum(passing_bound(width, users, x), 1)
            assert stats.binom.sf(passed - 1, draws, bound).min() > 1e-8
            is_rare = (bound > 0.05) & (bound < 0.2) & (x < 100)
            shares.extend(passed[is_rare] / draws / bound[is_rare])
    print(f"\nfrom 5% to 20%, truth over bound: {min(shares):.2f} to {max(shares):.2f}")
    assert min(shares) > 0.75


@pytest.mark.parametrize("users, x", [(2, 0.1), (2, 10), (3, 1), (8, 0.4)])
def test_the_crossing_rate(users, x):
    rng = np.random.default_rng(3)
    factor = line(400, 2)
    draws = 10_000
    signal = powers(factor, draws, rng)
    interference = sum(powers(factor, draws, rng) for _ in range(users - 1))
    passes = signal > x * interference
    crossings = np.sum(passes[:, 1:] & ~passes[:, :-1], axis=1)
    rate = np.sqrt(2 * np.pi * x) * special.poch(users - 1, 0.5)
    rate /= (1 + x) ** (users - 1)
    assert abs(crossings.mean() - 2 * rate) < 4 * stats.sem(crossings)


def equal_outage(rho, sizes, users, threshold_db):
    """Blocks of equally correlated ports, by quadrature over their shared powers.

    Given those, a port's two powers are Poisson mixtures of gamma variables.
    """
    nodes, weights = special.roots_legendre(120)

    def mixture(shape, highest):
        root = np.sqrt(highest) * (nodes + 1) / 2
        mass = weights * np.sqrt(highest) * root * stats.gamma.pdf(root**2, shape)
        means = root**2 * rho / (1 - rho)
        counts = np.arange(int(means.max() + 8 * np.sqrt(means.max())) + 30)
        return mass, counts, stats.poisson.pmf(counts, means[:, None])

    own_mass, own_counts, own = mixture(1, 12)
    other_mass, other_counts, other = mixture(users - 1, 35)
    x = 10 ** (threshold_db / 10)
    steps = stats.nbinom.logpmf(
        own_counts[:, None], other_counts + users - 1, 1 / (1 + x)
    )
    passes = np.cumsum(np.exp(steps), axis=0)
    fails = np.clip(1 - own @ passes @ other.T, 0, 1)
    return np.prod([own_mass @ fails**size @ other_mass for size in sizes])


def equal_threshold_db(rho, sizes, outage, near_db):
    def excess(threshold_db):
        return np.log(equal_outage(rho, sizes, 3, threshold_db) / outage)

    return optimize.newton(excess, near_db, x1=near_db + 1, tol=0.01)


def block_error_db(channel, outage, true_db, rho=0.97):
    sizes = fas.BlockCorrelation(channel, mu2=rho).sizes
    return equal_threshold_db(rho, sizes, outage, true_db) - true_db


def test_the_quadrature_agrees_with_the_sampler():
    sizes = fas.BlockCorrelation(fas.Channel.jakes(100, 1)).sizes
    blocks = linalg.block_diag(*(0.97 + 0.03 * np.eye(size) for size in sizes))
    found = multiuser.Exact(fas.Channel(blocks), 3).estimate(-11, rtol=0.03, rng=4)
    assert (
        abs(equal_outage(0.97, sizes, 3, -11) - found.value) < 4 * found.standard_error
    )


def mean_correlation(channel):
    return abs(channel.covariance[~np.eye(channel.ports, dtype=bool)].mean())


@pytest.mark.parametrize(
    "width, quoted",
    [
        (1, {0.97: [2.5, 6.3], 0.99: [1.3, 4.1]}),
        (2, {0.97: [1.0, 3.2]}),
        (5, {0.97: [-0.4, 0.6]}),
    ],
)
def test_the_errors_of_the_block_model(width, quoted):
    channel = fas.Channel.jakes(100, width)
    outages = [1e-2, 1e-6]
    true_db = multiuser.Exact(channel, 3).threshold_db(outages)
    for rho, quoted_db in quoted.items():
        cases = zip(outages, true_db, strict=True)
        errors = [block_error_db(channel, *case, rho) for case in cases]
        print(f"\nW = {width}, correlation {rho}:", np.round(errors, 2), end="")
        assert errors == pytest.approx(quoted_db, abs=ROUNDING_DB + THRESHOLD_DB)


@pytest.mark.parametrize("width, least_db", [(1, 10), (5, 4)])
def test_the_errors_of_the_older_models(width, least_db):
    channel = fas.Channel.jakes(100, width)
    true_db = multiuser.Exact(channel, 3).threshold_db(1e-2)
    reference = np.outer(channel.covariance[0], channel.covariance[0])
    np.fill_diagonal(reference, 1)
    best = best_ratios(factor_of(reference), 3, 100_000, np.random.default_rng(5))
    reference_db = decibels(np.quantile(best[-1], 1e-2))
    constant_db = equal_threshold_db(mean_correlation(channel), [100], 1e-2, 4)
    print(f"\nW = {width}: {reference_db - true_db:+.2f} {constant_db - true_db:+.2f}")
    assert min(reference_db, constant_db) - true_db > least_db


def test_the_models_at_other_widths():
    """The truth is the formula here, which is within 0.2 dB."""
    errors = {}
    for width in np.geomspace(0.3, 10, 16):
        channel = fas.Channel.jakes(100, width)
        true_db = multiuser.MomentMatched(channel, 3).threshold_db(1e-2)
        errors[width] = block_error_db(channel, 1e-2, true_db)
        print(f"\nW = {width:.2f}: block {errors[width]:+.2f}", end="")
        assert equal_outage(mean_correlation(channel), [100], 3, true_db + 0.2) < 1e-2
    assert round(max(errors.values())) == 5
    assert round(min(errors.values())) == -1
    assert all(error > 0.2 for width, error in errors.items() if width < 3)
    assert all(error < -0.2 for width, error in errors.items() if width > 4)


def test_the_block_model_misses_the_floor():
    channels = [fas.Channel.jakes(ports, 1) for ports in (100, 400, 1600)]
    all_sizes = [fas.BlockCorrelation(channel).sizes for channel in channels]
    block = [equal_outage(0.97, sizes, 3, 0) for sizes in all_sizes]
    floor = multiuser.Exact(channels[-1], 3).estimate(0, rng=6).value
    assert floor > block[0] > block[1] > block[2]
    assert block[2] < floor / 4


def test_the_formula_is_a_little_low_in_table_15_2():
    channel = fas.Channel.jakes(100, 2)
    levels = np.array([0, -5, -10])
    true = multiuser.Exact(channel, 3).estimate(levels, rtol=0.005, rng=13).value
    formula = multiuser.MomentMatched(channel, 3)
    assert np.all(formula.outage(levels) < true)
    assert np.all(true < formula.outage(levels + 0.2))


def test_each_doubling_adds_a_user_or_less():
    rng = np.random.default_rng(7)
    widths = 2 ** np.arange(-1, 5.1, 0.5)
    all_best = (best_ratios(dense_line(w, 20), 9, 40_000, rng) for w in widths)
    peaks = np.array([peak_gain(best) for best in all_best])
    added = peaks[2:] - peaks[:-2]
    print("\ngains", peaks.round(2), "\nadded", added.round(2))
    slack = 0.05 + 4 * 0.02  # rounding, and the standard error of a difference
    assert peaks[[2, 8, 12]] == pytest.approx([2.3, 4.5, 6.5], abs=slack)
    assert [added.min(), added.max()] == pytest.approx([0.5, 1.0], abs=slack)


@pytest.mark.parametrize("users, width", [(3, 4), (4, 8), (5, 16)])
def test_the_widths_for_one_percent(users, width):
    channel = fas.Channel.jakes(16 * width, width)
    found = multiuser.Exact(channel, users).estimate(0, rtol=0.02, rng=8)
    assert 0.007 < found.value < 0.012


def test_the_ports_that_are_enough():
    """The few ports are every eighth of the many, and read the same draws."""
    shares_at_20_db = []
    for width in np.geomspace(0.2, 8, 13):
        ports = int(np.ceil(8 * width)) + 4
        factor = line(8 * (ports - 1) + 1, width)
        many = best_ratios(factor, 16, 10_000, np.random.default_rng(9))
        few = best_ratios(factor[:, ::8], 16, 10_000, np.random.default_rng(9))
        levels = np.arange(-5, 0.1, 0.25)
        least = min(peak_gain(few, db) / peak_gain(many, db) for db in levels)
        shares_at_20_db.append(peak_gain(few, 20) / peak_gain(many, 20))
        print(f"\nW = {width:.2f}: {least:.3f} {shares_at_20_db[-1]:.2f}", end="")
        assert least > 0.95
    assert 0.4 < min(shares_at_20_db) < 0.6


@pytest.mark.parametrize("width", [0.5, 1, 1.7, 3, 4, 8, 13])
def test_noise_costs_about_as_many_users_as_at_one_port(width):
    factor = dense_line(width, 16)
    peaks = {}
    for noise in 0, 0.1, 1:
        best = best_ratios(factor, 9, 10_000, np.random.default_rng(10), noise)
        peaks[noise] = peak_gain(best)
    for noise in 0.1, 1:
        as_interferers = noise / np.log(2)
        assert 0.5 < (peaks[0] - peaks[noise]) / as_interferers < 1.5


def square(side_ports, draws, rng):
    """Gains on one square wavelength, from waves in its plane."""
    places = np.linspace(-0.5, 0.5, side_ports)
    points = (places[:, None] + 1j * places).ravel()
    orders = np.arange(-14, 15)[:, None]
    waves = special.jv(orders, 2 * np.pi * abs(points))
    waves = waves * np.exp(1j * orders * np.angle(points))
    z = rng.standard_normal((draws, 2 * len(orders))).view(complex) / np.sqrt(2)
    return (z @ waves).reshape(draws, side_ports, side_ports)


def test_a_surface_holds_exact_nulls():
    """The phase turns once around a cell that holds a null."""
    rng = np.random.default_rng(11)
    nulls = []
    for _ in range(20):
        h = square(40, BATCH, rng)
        corners = [h[:, :-1, :-1], h[:, 1:, :-1], h[:, 1:, 1:], h[:, :-1, 1:]]
        edges = itertools.pairwise([*corners, corners[0]])
        turn = sum(np.angle(end * start.conj()) for start, end in edges)
        nulls.extend(np.sum(abs(turn) > np.pi, axis=(1, 2)))
    print(f"\nmean {np.mean(nulls):.3f}, none in {np.mean(np.equal(nulls, 0)):.4f}")
    assert abs(np.mean(nulls) - np.pi) < 4 * stats.sem(nulls)
    assert 0.01 < np.mean(np.equal(nulls, 0)) < 0.02


def test_the_answers_to_the_exercises():
    """Each true value lies well inside the tolerance of its self-check."""
    rng = np.random.default_rng(12)
    best = best_ratios(line(40, 3), 15, 200_000, rng)
    highest = [peak_gain(best, -6), peak_gain(best, 6)]
    assert highest == pytest.approx([8.20, 1.96], rel=0.006)
    few = best_ratios(line(20, 2), 5, 400_000, rng)
    many = best_ratios(line(200, 2), 5, 400_000, rng)
    rises = decibels(np.median(many, axis=1) / np.median(few, axis=1))
    assert rises[0] == pytest.approx(3.34, abs=0.1)
    assert rises[-1] == pytest.approx(0.165, abs=0.03)


DEVICE_WIDTH = 8 * 3.5 / 29.979  # 8 cm at 3.5 GHz, in wavelengths


def mmse_outage(factor, users, x, noise, draws, rng):
    """Solve for the Wiener weights, and measure the powers at their output."""
    batch = 20 * BATCH
    failures = 0
    for _ in range(draws // batch):
        z = rng.standard_normal((batch, users, 2 * len(factor))).view(complex)
        channels = z @ factor / np.sqrt(2)
        received = channels.swapaxes(1, 2) @ channels.conj()
        received += noise * np.eye(factor.shape[1])
        weights = np.linalg.solve(received, channels[:, 0, :, None])
        heard = abs(channels @ weights.conj())[..., 0] ** 2
        noise_out = noise * np.sum(abs(weights) ** 2, axis=(1, 2))
        failures += np.sum(heard[:, 0] <= x * (heard[:, 1:].sum(axis=1) + noise_out))
    return failures / draws


def independent_mmse_outage(elements, users, x, noise):
    """One minus the leading terms of a power series, and not the chapter's sum."""
    of_interferers = special.comb(users - 1, np.arange(elements))
    of_noise = noise ** np.arange(elements) / special.factorial(np.arange(elements))
    leading = np.convolve(of_interferers, of_noise)[:elements]
    series = np.polynomial.polynomial.polyval(x, leading)
    return max(0, 1 - series * np.exp(-x * noise) / (1 + x) ** (users - 1))


def is_plausible(share, draws, probability):
    return stats.binomtest(round(share * draws), draws, probability).pvalue > 1e-6


@pytest.mark.parametrize("elements", [1, 2, 3, 4, 6])
def test_the_closed_form_for_mmse_combining(elements):
    rng = np.random.default_rng(14)
    draws = 40_000
    for users, x, noise in itertools.product([2, 4, 7], [0.3, 1, 10], [0.01, 1]):
        simulated = mmse_outage(np.eye(elements), users, x, noise, draws, rng)
        formula = independent_mmse_outage(elements, users, x, noise)
        assert is_plausible(simulated, draws, formula), (users, x, noise)


@pytest.mark.parametrize("elements", [2, 3, 4])
def test_without_noise_the_correlation_does_not_matter_to_mmse(elements):
    rng = np.random.default_rng(15)
    draws = 100_000
    for width in 0.3, DEVICE_WIDTH:
        simulated = mmse_outage(line(elements, width), 6, 1, 0, draws, rng)
        assert is_plausible(
            simulated, draws, independent_mmse_outage(elements, 6, 1, 0)
        )


@pytest.mark.parametrize(
    "elements, snr_db, quoted, rounding",
    [
        (2, 20, 0.50, 0.005),
        (3, 20, 0.13, 0.005),
        (4, 20, 0.0027, 0.00005),
    ],
)
def test_the_fixed_arrays_on_8_cm(elements, snr_db, quoted, rounding):
    draws = 4_000_000 if quoted < 0.01 else 400_000
    factor = line(elements, DEVICE_WIDTH)
    noise = 10 ** (-snr_db / 10)
    found = mmse_outage(factor, 4, 1, noise, draws, np.random.default_rng(16))
    print(f"\n{elements} elements at {snr_db} dB: {found:.5f}", end="")
    assert abs(found - quoted) < rounding + 4 * np.sqrt(found * (1 - found) / draws)


@pytest.mark.parametrize("ports, snr_db, quoted", [(100, 20, 0.49), (400, 20, 0.49)])
def test_the_fluid_antenna_on_8_cm(ports, snr_db, quoted):
    draws = 400_000
    factor = line(ports, DEVICE_WIDTH)
    noise = 10 ** (-snr_db / 10)
    best = best_ratios(factor, 4, draws, np.random.default_rng(17), noise)
    found = np.mean(best[-1] <= 1)
    print(f"\n{ports} ports at {snr_db} dB: {found:.4f}", end="")
    assert abs(found - quoted) < 0.005 + 4 * 0.5 / np.sqrt(draws)


@pytest.mark.parametrize("ports, quoted", [(4, 0.14), (8, 0.09), (32, 0.08)])
def test_the_best_pair_of_ports_on_8_cm(ports, quoted):
    draws = 20_000
    factor = line(ports, DEVICE_WIDTH)
    z = np.random.default_rng(18).standard_normal((draws, 4, 2 * len(factor)))
    channels = z.view(complex) @ factor / np.sqrt(2)
    fails = np.ones(draws, dtype=bool)
    for pair in itertools.combinations(range(ports), 2):
        at_pair = channels[fails][..., pair]
        g, h = at_pair[:, 0], at_pair[:, 1:]
        disturbance = h.swapaxes(1, 2) @ h.conj() + 0.01 * np.eye(2)
        weights = np.linalg.solve(disturbance, g[..., None])[..., 0]
        fails[fails] = np.sum(g.conj() * weights, axis=1).real <= 1
    print(f"\nthe best two of {ports}: {fails.mean():.4f}", end="")
    assert abs(fails.mean() - quoted) < 0.005 + 4 * stats.sem(fails)


@pytest.mark.parametrize("threshold_db", [0, -5])
def test_width_goes_on_helping_only_the_fluid_antenna(threshold_db):
    rng = np.random.default_rng(19)
    x = 10 ** (threshold_db / 10)
    draws = 40_000
    fluid = []
    for width in np.geomspace(0.05, 16, 33):
        dense = fas.Channel.jakes(round(16 * width) + 20, width)
        model = multiuser.Exact(dense, 4, snr_db=20)
        rtol = 0.003 if width < 0.5 else 0.02 if width < 4 else 0.1
        fluid.append(model.estimate(threshold_db, rtol=rtol, rng=rng).value)
        for elements in (2, 3, 4) if width >= 1.3 else ():
            found = mmse_outage(line(elements, width), 4, x, 0.01, draws, rng)
            level = independent_mmse_outage(elements, 4, x, 0.01)
            assert is_plausible(found, draws, level), (width, elements)
    assert np.all(np.diff(fluid) < 0)


@pytest.mark.parametrize(
    "elements, narrower, wider", [(2, 0.85, 0.95), (3, 3.3, 3.5), (4, 11.5, 12.5)]
)
def test_the_widths_at_which_one_receiver_matches_an_array(elements, narrower, wider):
    level = independent_mmse_outage(elements, 4, 1, 0.01)
    for width, sign in (narrower, 1), (wider, -1):
        dense = fas.Channel.jakes(round(16 * width) + 20, width)
        model = multiuser.Exact(dense, 4, snr_db=20)
        found = model.estimate(0, rtol=0.003 if width < 4 else 0.02, rng=20).value
        print(f"\nW = {width}: {found:.5f} against {level:.5f}", end="")
        assert np.sign(found - level) == sign

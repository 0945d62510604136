"""A reader's own formula."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import special, stats

import fas_utils as fas

DECIBELS = np.array([[-20.0, 3.0, -7.0], [0.0, 3.0, 10.0]])


def for_numbers(x):
    return 1 - math.exp(-x) * (1 + x)


def for_arrays_only(x):
    return 1 - np.sum(stats.poisson.pmf([0, 1], x[:, None]), axis=1)


def with_a_sum_that_would_mix_up_an_array(x):
    return 1 - np.exp(-x) * np.sum([x**n for n in range(2)])


@pytest.mark.parametrize(
    "function", [for_numbers, for_arrays_only, with_a_sum_that_would_mix_up_an_array]
)
def test_it_has_the_methods_of_any_model(function):
    mine = pickle.loads(pickle.dumps(fas.Model.from_function(function)))
    theirs = fas.MaximalRatio(2)
    for method, values in [
        ("outage", DECIBELS),
        ("log_outage", [-np.inf, 0, np.inf]),
        ("cdf", [0, 0.5, 2]),
        ("threshold_db", [0, 1e-6, 0.5, 1]),
    ]:
        found = getattr(mine, method)(values)
        np.testing.assert_allclose(found, getattr(theirs, method)(values), 1e-9)
    for rate in fas.error_rate, fas.ergodic_rate:
        assert rate(mine, 20) == pytest.approx(rate(theirs, 20), rel=2e-6)
    assert function.__name__ in repr(mine)


def erlang_with_cancellation(branches):
    terms = range(branches)
    return lambda x: 1 - math.exp(-x) * sum(x**n / math.factorial(n) for n in terms)


def binomial_sum(ports):
    terms = range(ports + 1)
    return lambda x: sum(math.comb(ports, n) * (-math.exp(-x)) ** n for n in terms)


@pytest.mark.parametrize(
    "written, kind",
    [(erlang_with_cancellation, fas.MaximalRatio), (binomial_sum, fas.Independent)],
)
@pytest.mark.parametrize("branches", [1, 2, 5, 8])
def test_cancellation_leaves_four_digits_or_a_warning(written, kind, branches):
    mine = fas.Model.from_function(written(branches))
    snrs_db = np.arange(0, 120, 3.7)
    truths = fas.error_rate(kind(branches), snrs_db)
    for snr_db, truth in zip(snrs_db, truths, strict=True):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = fas.error_rate(mine, snr_db)
        if caught:
            assert "cancellation" in str(caught[0].message) and truth < 1e-9
        else:
            assert found == pytest.approx(truth, rel=1e-4, abs=0)
    with pytest.warns(RuntimeWarning, match="cancellation"):
        mine.threshold_db(1e-15)


@pytest.mark.parametrize("ports", [2, 3, 12])
def test_cancellation_inside_a_power_leaves_the_threshold_or_a_warning(ports):
    mine = fas.Model.from_function(lambda x: (1 - math.exp(-x)) ** ports)
    for truth_db in np.arange(-200, 0, 1.3):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found_db = mine.threshold_db(fas.Independent(ports).outage(truth_db))
        if caught:
            assert "cancellation" in str(caught[0].message) and truth_db < -100
        else:  # the outage rises at least as fast as x, so x is within 1% too
            assert found_db == pytest.approx(truth_db, abs=10 * np.log10(1.01))


@pytest.mark.parametrize("branches", [1, 8, 100_000])
def test_a_formula_without_cancellation_reaches_deep_in_silence(branches):
    mine = fas.Model.from_function(lambda x: special.gammainc(branches, x))
    expected = fas.MaximalRatio(branches).threshold_db(1e-40)
    assert mine.threshold_db(1e-40) == pytest.approx(expected, abs=1e-6)


def test_a_heavy_tail_is_not_cut_off():
    shadowed = fas.Model.from_function(lambda x: special.ndtr(np.log10(x) / 3))
    assert shadowed.outage(90) == pytest.approx(special.ndtr(3))


def test_a_clipped_asymptote_has_its_error_rate():
    """The mean of Q(√(2γ)) for a density of 2x is 3/(8Γ²), but for the clipped part."""
    model = fas.Model.from_function(lambda x: np.clip(x**2, 0, 1))
    assert fas.error_rate(model, 20) == pytest.approx(3 / 8e4, rel=1e-6)


@pytest.mark.parametrize("value", [1.01, -1e-9, np.nan, 0.5j, None, "0.5", [0.1, 0.2]])
def test_what_is_no_probability_names_the_threshold(value):
    model = fas.Model.from_function(lambda x: value if x > 2 else 0.5)
    with pytest.raises(ValueError, match="one probability.*threshold of 7 dB"):
        model.outage([0, 7])


def test_a_failure_names_the_threshold_and_keeps_its_cause():
    model = fas.Model.from_function(lambda x: math.sqrt(1 - x))
    with pytest.raises(ValueError, match="threshold of 7 dB") as caught:
        model.outage(7)
    assert isinstance(caught.value.__cause__, ValueError)


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.outage(0),
        lambda model: model.outage([-5, 0]),
        lambda model: model.threshold_db(0.1),
        lambda model: fas.error_rate(model, 10),
    ],
)
def test_a_curve_that_falls_names_the_threshold(call):
    with pytest.raises(ValueError, match="must not fall.* at 0 dB"):
        call(fas.Model.from_function(lambda x: np.exp(-x)))


def test_a_formula_written_for_decibels_is_told_where_its_curve_ends():
    model = fas.Model.from_function(lambda x: -np.expm1(-(10 ** (x / 10))))
    with pytest.raises(ValueError, match="curve ends at 0.632"):
        model.threshold_db(1e-3)


def test_only_a_function_will_do():
    with pytest.raises(TypeError, match="callable"):
        fas.Model.from_function(0.5)


def test_a_subclass_is_pointed_to_it():
    class Mine(fas.Model):
        pass

    with pytest.raises(NotImplementedError, match="Mine.*from_function"):
        Mine().outage(0)
    with pytest.raises(AttributeError, match="'ports'.*from_function"):
        Mine().ports = 3

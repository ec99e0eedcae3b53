"""NumPy's habits: what goes in, and how results behave."""

import io
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import first_passage as fp

HALF = fp.InverseSubordinator(fp.Drift(2))
GRID = np.arange(24.0).reshape(2, 3, 4)
UNALIGNED = np.frombuffer(b"." + np.arange(3.0).tobytes(), offset=1)


@pytest.mark.parametrize(
    "t",
    [
        *(3, 2.5, True, np.float32(1.5), np.int8(3), np.array(2.0), Fraction(1, 2), [Decimal("1.5")], 10**30),
        *([], np.empty((2, 0)), [[1, 2], [3, 4]], range(4), pd.Series([1, 2], index=[7, 3])),
        *(pd.array([1, 2], dtype="Int64"), pd.DataFrame({"a": [1, 2], "b": [3.0, 4.0]}), np.ma.array([1.0])),
        *(GRID.T, GRID[:, ::-1, ::2], GRID.astype(">f8"), GRID.astype(np.longdouble), UNALIGNED),
        np.broadcast_to(2.0, (3, 2)),
    ],
    ids=lambda t: type(t).__name__,
)
def test_any_real_array_goes_in(t: np.ndarray) -> None:
    times = np.array(t, dtype=float)
    for found, truth in (HALF.mean(t), times / 2), (fp.invert("1/s^2", t), times):
        assert found.value.shape == found.error.shape == found.success.shape == times.shape
        np.testing.assert_allclose(found, truth, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize(
    "t", ["1", ["1"], None, [1, None], 1j, [1, pd.NA], np.datetime64("2020"), {1.0}, np.timedelta64(1)]
)
def test_other_things_are_no_times(t: np.ndarray) -> None:
    with pytest.raises(TypeError, match="t must hold real numbers"):
        HALF.mean(t)


@pytest.mark.parametrize("t", [-1, np.nan, [1, np.inf], 10**400, np.ma.array([1.0, 2.0], mask=[0, 1])])
def test_bad_times_are_named(t: np.ndarray) -> None:
    with pytest.raises(ValueError, match="^t "):
        HALF.mean(t)


def test_arguments_broadcast() -> None:
    s, t, power = np.array([1, 2])[:, None, None], np.array([5, 3, 4])[:, None], np.array([1, 2, 3, 2])
    np.testing.assert_allclose(HALF.increment_moment(s, t, power), ((t - s) / 2) ** power, rtol=1e-8)
    assert HALF.moment([], []).shape == (0,)
    with pytest.raises(ValueError, match=r"t of shape \(2,\) and power of shape \(3,\)"):
        HALF.moment([1, 2], [1, 2, 3])


def test_oversized_requests_are_refused() -> None:
    long = np.ones(10_000)
    for request in (
        lambda: HALF.mean(np.broadcast_to(1, 10**12)),
        lambda: HALF.mean(range(10**12)),
        lambda: HALF.covariance(long, long[:, None]),
        lambda: HALF.sample(long, size=10**30),
        lambda: fp.invert(lambda s: long / s, long),
    ):
        with pytest.raises(ValueError, match="the limit is 50,000,000"):
            request()
    with pytest.raises(ValueError, match="at most 5,000"):
        HALF.covariance_matrix(long)


def test_results_act_as_their_values() -> None:
    u = HALF.mean([2, 4, 6])
    for found, truth in [(u + u, [2, 4, 6]), (6 / u, [6, 3, 2]), (np.ones(3) - u, [0, -1, -2]), (np.diff(u), [1, 1])]:
        assert type(found) is np.ndarray
        np.testing.assert_allclose(found, truth, atol=1e-12)
    assert (u > 1.5).tolist() == [False, True, True] and np.max(u) == pytest.approx(3)
    assert [round(x) for x in u] == [1, 2, 3] and f"{u[1]:.2f}" == "2.00" and u[1:].error.shape == (2,)
    assert pd.DataFrame({"u": u})["u"].sum() == pytest.approx(6)
    np.testing.assert_allclose(HALF.mean(u), [0.5, 1, 1.5])
    alias = u
    alias += 1
    assert type(alias) is np.ndarray and u.value[0] == pytest.approx(1)


def test_results_print_with_their_errors() -> None:
    assert str(fp.Result(np.array([1.5, 2.25]), np.array([0.01, 0.5]), np.array([True, False]))) == (
        "[1.50 ± 1.0e-2, 2.2 ± 5.0e-1 (missed)]"
    )
    assert str(fp.Result(np.complex128(1.5 - 2j), np.float64(0.01), np.True_)) == "(1.50-2.00j) ± 1.0e-2"
    assert repr(HALF.mean(np.ones((50, 50)))).count("±") == 36


def test_results_plot() -> None:
    axes = Figure().subplots()
    t = np.array([2.0, 4.0])
    u = HALF.mean(t)
    np.testing.assert_array_equal(axes.plot(t, u)[0].get_xydata()[:, 1], u.value)
    axes.fill_between(t, u, 2 * u)
    axes.errorbar(t, u, yerr=u.error)
    axes.scatter(u, u)
    axes.imshow(HALF.moment(t, [[1], [2]]))
    axes.figure.savefig(io.BytesIO(), format="svg")


def test_a_miss_is_marked_in_place_and_warns_at_the_callers_line() -> None:
    e = fp.InverseSubordinator(fp.Stable(0.5), rtol=1e-30)
    with pytest.warns(fp.ToleranceWarning, match=r"2 of 4 values .*rtol=1e-30.*at index \(0, 1\)") as caught:
        found = e.moment([0, np.pi], [[1], [2]])
    assert len(caught) == 1 and caught[0].filename == __file__
    assert found.success.tolist() == [[True, False], [True, False]]
    assert np.all(abs(found[:, 1] - [2, 2 * np.pi]) <= found.error[:, 1])
    with pytest.warns(fp.ToleranceWarning):
        assert e.covariance_matrix([1, 2]).success.shape == (2, 2)
    with warnings.catch_warnings(), pytest.raises(fp.ToleranceWarning):
        warnings.simplefilter("error")
        e.mean(1)


def test_one_tolerance_leaves_the_default_of_the_other() -> None:
    with pytest.warns(fp.ToleranceWarning, match="rtol=0, atol=1e-50"):
        fp.InverseSubordinator(fp.Stable(0.5), rtol=0).law(1).cdf(1)
    with pytest.raises(ValueError, match="^rtol = -1"):
        fp.InverseSubordinator(fp.Stable(0.5), rtol=-1)


def test_a_duration_is_no_number() -> None:
    for times in [np.timedelta64(3, "D")], [1.5, np.timedelta64(3, "D")]:
        with pytest.raises(TypeError):
            fp.InverseSubordinator(fp.Drift(1)).mean(times)

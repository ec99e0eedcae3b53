"""Fits to simulated data, against closed forms and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import first_passage as fp

RNG = np.random.default_rng(3)
LIVES = 10 * RNG.weibull(2, 120)
RISES = RNG.gamma(2, 1 / 4, (4, 15))
READINGS = pd.DataFrame(
    {
        "unit": np.repeat(list("dcba"), 16),
        "time": np.tile(range(16), 4),
        "level": np.pad(RISES, [(0, 0), (1, 0)]).cumsum(1).ravel(),
    }
).sample(frac=1, random_state=0)


def test_censored_lives_agree_with_scipy() -> None:
    time, censored = np.minimum(LIVES, 12), LIVES > 12
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, censored), floc=0)
    for marks in {"censored": censored}, {"event": pd.Series(1 - censored)}:
        fit = fp.fit_lifetimes(fp.WeibullJumps, time, **marks)
        assert fit.model.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    law = stats.weibull_min(shape, scale=scale)
    assert fit.log_likelihood == pytest.approx(np.where(censored, law.logsf(time), law.logpdf(time)).sum())
    assert (fit.status, fit.observations, fit.aic) == ("regular", sum(~censored), 4 - 2 * fit.log_likelihood)


def test_quantiles_are_those_of_the_fitted_law() -> None:
    fit, p = fp.fit_lifetimes(fp.WeibullJumps, LIVES), np.array([[1e-3, 0.1], [0.5, 0.99]])
    shape, scale = fit.model.parameters.values()
    found, truth = fit.quantile(p), stats.weibull_min.ppf(p, shape, scale=scale)
    assert np.all(abs(found.value - truth) <= found.error) and np.all((found.lower < truth) & (truth < found.upper))
    with pytest.raises(ValueError, match="needs a fit to lifetimes"):
        fp.fit_degradation(fp.Gamma, READINGS.time, READINGS.level, unit=READINGS.unit).quantile(0.5)


def test_bounds_are_those_of_the_likelihood_ratio() -> None:
    # 40 failures in 100 hours of service.
    with pytest.warns(fp.DataWarning, match="earliest entry|does not fit"):
        fit = fp.fit_lifetimes("exponential_jumps", [3, 5], event=[1, 0], entry=[1, 3], count=[40, 10], confidence=0.9)

    def excess(mean: float) -> float:
        return 2 * (40 * np.log(mean / 2.5) + 100 / mean - 40) - stats.chi2.ppf(0.9, 1)

    lower, upper = optimize.brentq(excess, 1, 2.5), optimize.brentq(excess, 2.5, 9)
    mean, t = fit.parameters["mean"], np.array([[1.0], [4.0]])
    assert [mean.value, mean.standard_error, mean.lower, mean.upper] == pytest.approx(
        [2.5, 2.5 / 40**0.5, lower, upper], rel=1e-3
    )
    for found in fit.renewals(t), fit.predict(lambda model: fp.InverseSubordinator(model).renewals(t), "positive"):
        np.testing.assert_allclose([found.value, found.lower, found.upper], [t / 2.5, t / upper, t / lower], rtol=1e-3)
        assert np.all((0 < found.error) & (found.error < 1e-9)) and " to " in str(found[0])
    assert "earliest entry" in str(fit) and "40 failures" in str(fit) and "90%" in str(fit)


def test_degradation() -> None:
    fit = fp.fit_degradation(fp.Gamma, READINGS.time, READINGS.level, unit=READINGS.unit)
    shape, _, scale = stats.gamma.fit(RISES.ravel(), floc=0)
    assert fit.model.parameters == pytest.approx({"shape": shape, "rate": 1 / scale}, rel=1e-5)
    level, p = np.array([[7.0], [2.0], [7.0]]), np.array([0.1, 0.5])
    left = fit.remaining_life(15, level, 10, p)
    np.testing.assert_allclose(stats.gamma.sf(10 - level, shape * left.value, scale=scale), [p] * 3, rtol=1e-4)
    assert np.all((left.lower < left) & (left < left.upper))
    np.testing.assert_allclose(fit.life(8, p), left[1])


def test_multiples_and_powers() -> None:
    data = {"time": READINGS.time, "level": READINGS.level, "unit": READINGS.unit}
    shape, _, _ = stats.gamma.fit(RISES.ravel(), floc=0, fscale=1 / 4)
    assert fp.fit_degradation(fp.Gamma(1, 4), **data).model.mean() == pytest.approx(shape / 4, rel=1e-4)
    with pytest.warns(fp.DataWarning, match="does not fit"):
        fit = fp.fit_degradation(fp.Stable, **data)
    assert fit.model == fit.parameters["multiple"].value * fp.Stable(fit.parameters["alpha"].value)
    fit = fp.fit_degradation(fp.Gamma, **data, power_time=True)
    power, predicted = fit.parameters["power"], fit.predict(lambda model, power: power, "positive")
    assert power.lower < 1 < power.upper and predicted.upper == pytest.approx(power.upper, rel=1e-2)


def test_an_irregular_fit_says_so_and_has_no_bounds() -> None:
    with pytest.warns(fp.DataWarning, match="boundary"):
        fit = fp.fit_lifetimes(fp.UniformJumps, LIVES)
    assert fit.status == "boundary" and fit.parameters["low"].lower is None and np.isnan(fit.renewals(5).upper)


def test_a_missed_prediction_keeps_its_bounds() -> None:
    fit = fp.fit_degradation(fp.Gamma, READINGS.time, READINGS.level, unit=READINGS.unit, rtol=1e-14)
    with pytest.warns(fp.ToleranceWarning, match="1 of 2"):
        left = fit.remaining_life(15, [11, 9], 10, 0.5)
    assert left.success.tolist() == [True, False] and left.lower[1] < left[1]


def test_bad_data() -> None:
    for marks, error, words in [
        ({"event": [1, 2, 2]}, ValueError, "holds 1, 2"),
        ({"event": ["F", "S", "F"]}, TypeError, "status == 'F'"),
        ({"event": [1, 0]}, ValueError, "3 times"),
        ({"event": [0, 0, 0]}, ValueError, "no maximum"),
        ({"event": [1, 1, 1], "censored": [0, 0, 0]}, TypeError, "not both"),
        ({"confidence": 95}, ValueError, "confidence"),
    ]:
        with pytest.raises(error, match=words):
            fp.fit_lifetimes(fp.WeibullJumps, [1, 2, 3], **marks)
    with pytest.raises(TypeError, match="must be a class"):
        fp.fit_lifetimes(fp.WeibullJumps(1, 2), [1, 2, 3])
    with pytest.raises(ValueError, match="index 2"):
        fp.fit_degradation(fp.Gamma, [0, 1, 2], [0, 2, 1])
    for missing in None, np.nan, pd.NA:
        with pytest.raises(ValueError, match="missing"):
            fp.fit_degradation(fp.Gamma, [0, 1, 2], [0, 1, 3], unit=[1, missing, 1])

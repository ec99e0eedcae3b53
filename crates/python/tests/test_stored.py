"""Pickles and reprs."""

import multiprocessing
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest

import first_passage as fp
from first_passage import _stored

LIVES = np.arange(1.0, 41.0)


def examples() -> list[object]:
    """One of each kind of stored object. `version-1.pickle` holds these, and is never written again."""
    e = fp.InverseSubordinator(0.5 * fp.Stable(0.75) + fp.Gamma(2, 4), rtol=1e-6, method="contour", bias=0.01)
    return [
        fp.UniformMixture(),
        1 * fp.Drift(0.1 + 0.2),
        fp.Sum([(2, fp.Drift(1) + fp.Poisson(1e-7))]),
        fp.Shifted(fp.ExponentialJumps(2), 1),
        fp.model("gamma(2, scale=4) + drift(1)"),
        fp.LevyDensity("exp(-x)", 1, peaks=[2]),
        fp.StableMixture("2*b"),
        fp.Exponent("sqrt(s)", analytic=True),
        fp.DiscreteJumps([1, 2], [0.25, 0.75]),
        fp.ObservedJumps([1, 2, 3], censored=[0, 1, 0], entry=[0, 0.5, 0]),
        e,
        e.law([1, 2]),
        fp.fit_lifetimes(fp.ExponentialJumps, LIVES, event=LIVES < 35, confidence=0.9),
        fp.fit_degradation(fp.Gamma, LIVES, LIVES + np.round(np.sin(LIVES), 2) / 2, unit=LIVES > 20),
        e.overshoot(1),
        e.counts(1, rate=2, units=3),
        fp.Parameter(1.0, 0.5, 0.0, np.inf),
        fp.Result(np.array([1.5]), np.array([0.01]), np.array([False])),
        fp.Prediction(*np.array([1.5, 0.01, 1, 1, 2])),
    ]


def later_examples() -> list[object]:
    """The kinds that version 1 did not have. `version-2.pickle` holds all of both lists, and is never written again."""
    part = fp.FirstOf(fp.LomaxJumps(3, 2), fp.MittagLefflerJumps(0.5, 2), fp.ParetoJumps(2, scale=3))
    e = fp.InverseSubordinator(fp.WeibullJumps(2, 1))
    return [
        part,
        fp.LevyTail("1/log(x + e)"),
        e.life([0, 1]),
        e.subordinator_law(2),
        e.since(np.inf),
        e.since(1).law(2),
        e.fleet([0.5, 2]),
        e.fleet([0.5, 2]).counts(1, units=2),
        fp.replacement(e.model, 1, 5, discount=0.1),
        fp.replacement(e.model, 1, 5, "block", t=[1, 2]),
    ]


def test_pickles_and_reprs_read_back() -> None:
    for original in examples() + later_examples():
        copies = [pickle.loads(pickle.dumps(original))]
        if not isinstance(original, fp.Result):
            copies.append(eval(repr(original), dict(vars(fp))))
        for copy in copies:
            assert type(copy) is type(original) and repr(copy) == repr(original)
            if isinstance(original, fp.Subordinator):
                assert copy == original and copy.exponent(1 + 2j) == original.exponent(1 + 2j)
            if isinstance(original, fp.Fit):
                assert copy.parameters == original.parameters


def test_version_1_still_opens() -> None:
    stored = pickle.loads(Path(__file__).with_name("version-1.pickle").read_bytes())
    assert list(map(repr, stored)) == list(map(repr, examples()))
    assert stored[12].parameters["mean"].value == pytest.approx(LIVES.sum() / 34)


def test_version_2_still_opens() -> None:
    stored = pickle.loads(Path(__file__).with_name("version-2.pickle").read_bytes())
    assert list(map(repr, stored)) == list(map(repr, examples() + later_examples()))


@pytest.mark.parametrize("protocol", range(2, pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_do_not_use_the_format_of_numpy(protocol: int) -> None:
    assert b"numpy" not in pickle.dumps(examples() + later_examples(), protocol)


def test_a_later_version_is_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    with monkeypatch.context() as future:
        future.setattr(_stored, "VERSION", 99)
        stored = pickle.dumps(fp.Stable(0.5))
    with pytest.raises(ValueError, match="format 99"):
        pickle.loads(stored)


def test_a_changed_file_is_refused(tmp_path: Path) -> None:
    (file := tmp_path / "lives.txt").write_text("1\n3\n")
    stored = pickle.dumps(fp.model(f'observed_jumps("{file}")'))
    assert pickle.loads(stored).mean() == 2
    file.write_text("1\n5\n")
    with pytest.raises(ValueError, match="has changed"):
        pickle.loads(stored)


@pytest.mark.filterwarnings("ignore:the model does not fit")
def test_later_changes_to_the_data_do_not_reach_the_pickle() -> None:
    lives = LIVES.copy()
    fit = fp.fit_lifetimes(fp.ExponentialJumps, lives)
    lives *= 2
    assert pickle.loads(pickle.dumps(fit)).model.mean() == pytest.approx(20.5)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", [way for way in multiprocessing.get_all_start_methods() if way != "forkserver"])
def test_other_processes_give_the_same_bits(start: str) -> None:
    law, x = fp.InverseSubordinator(fp.Gamma(2, 4)).law(3), np.linspace(1, 9, 200)
    # The threads of this process now exist, and a forked child has none of them.
    here = law.cdf(x)
    with multiprocessing.get_context(start).Pool(1) as pool:
        there = pool.apply_async(law.cdf, [x]).get(timeout=30)
    assert np.array_equal(here, there) and np.array_equal(here.error, there.error)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="nothing forks here")
def test_a_child_does_not_wait_for_a_thread_of_its_parent() -> None:
    has_begun, may_go_on, holders = threading.Event(), threading.Event(), []

    def phi(s: np.ndarray) -> np.ndarray:
        if threading.current_thread() in holders:
            has_begun.set()
            may_go_on.wait()
        return np.sqrt(s)

    e = fp.InverseSubordinator(fp.Exponent(phi, analytic=True, trace=False))
    holders.append(threading.Thread(target=e.mean, args=[3]))
    holders[0].start()
    has_begun.wait(30)
    child = multiprocessing.get_context("fork").Process(target=e.mean, args=[3], daemon=True)
    child.start()
    child.join(20)
    may_go_on.set()
    holders[0].join()
    assert has_begun.is_set() and child.exitcode == 0

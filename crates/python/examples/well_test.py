"""The pressure in a well with storage and skin, and its derivative, moved over from mpmath.

With mpmath this was a loop, one time and one curve at a time, and gave no error:

    pressure = [mpmath.invertlaplace(transform, time) for time in t]

That `transform` works in `fp.invert` unchanged. So does this one with SciPy's Bessel functions.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import kve

import first_passage as fp

STORAGE, SKIN = 1000, 5


def transform(s: np.ndarray) -> np.ndarray:
    """Of the dimensionless pressure. The scaling of `kve` cancels, and keeps the ratio from being 0/0."""
    root = np.sqrt(s)
    without_storage = kve(0, root) / (root * kve(1, root)) + SKIN
    return without_storage / (s * (1 + STORAGE * s * without_storage))


t = np.geomspace(1e2, 1e8, 200)
pressure = fp.invert(transform, t)
# The pressure starts at 0, so its derivative has the transform s·F(s). It falls like 1/t, hence the smaller atol.
slope = t * fp.invert(lambda s: s * transform(s), t, rtol=1e-6, atol=0)
print(f"pressure at the end: {pressure[-1]}")
print(f"radial flow gives    {0.5 * (np.log(4 * t[-1]) - np.euler_gamma) + SKIN:.3f}")

figure, axes = plt.subplots(figsize=(6, 3.5), layout="constrained")
axes.loglog(t / STORAGE, pressure, label="pressure")
axes.loglog(t / STORAGE, slope, label="t · derivative")
axes.axhline(0.5, color="k", linestyle=":", label="radial flow")
axes.set(xlabel="dimensionless time / storage", ylabel="dimensionless pressure")
axes.legend()
figure.savefig("well_test.png")

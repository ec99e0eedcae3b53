"""First-passage times of Lévy subordinators, and Laplace inversion. Every number comes with its error.

`InverseSubordinator` gives the statistics of a model's first-passage time, `invert` inverts any Laplace transform, and
`fit_lifetimes` and `fit_degradation` estimate models from data. The examples take NumPy as ``np``.

>>> import first_passage as fp
>>> e = fp.InverseSubordinator(fp.WeibullJumps(shape=2, scale=1))
>>> print(f"{e.renewals(3):.8f}")
3.02174501
"""

from . import _core
from ._decisions import Replacement, availability, replacement, ruin
from ._families import (
    Drift,
    ExponentialJumps,
    FixedJumps,
    Gamma,
    GammaJumps,
    Gig,
    GompertzJumps,
    InverseGaussian,
    InverseGaussianJumps,
    LogLogisticJumps,
    LognormalJumps,
    LomaxJumps,
    MittagLefflerJumps,
    NormalJumps,
    ParetoJumps,
    Poisson,
    Stable,
    TemperedStable,
    UniformJumps,
    UniformMixture,
    WeibullJumps,
)
from ._fit import Fit, Parameter
from ._fit_results import BestReplacement, Forecast, Ranking
from ._fitting import arrhenius, fit_all, fit_degradation, fit_lifetimes
from ._invert import invert
from ._jumps import Jumps
from ._law import Counts, Law
from ._own_models import DiscreteJumps, Exponent, LevyDensity, LevyTail, ObservedJumps, StableMixture
from ._process import InverseSubordinator
from ._result import Inverse, Prediction, Result
from ._started import Clock, Fleet
from ._subordinator import FirstOf, Shifted, Subordinator, Sum, model
from ._warnings import DataWarning, ToleranceWarning

__version__: str = _core.VERSION

__all__ = [
    "BestReplacement",
    "Clock",
    "Counts",
    "DataWarning",
    "DiscreteJumps",
    "Drift",
    "Exponent",
    "ExponentialJumps",
    "FirstOf",
    "Fit",
    "FixedJumps",
    "Fleet",
    "Forecast",
    "Gamma",
    "GammaJumps",
    "Gig",
    "GompertzJumps",
    "Inverse",
    "InverseGaussian",
    "InverseGaussianJumps",
    "InverseSubordinator",
    "Jumps",
    "Law",
    "LevyDensity",
    "LevyTail",
    "LogLogisticJumps",
    "LognormalJumps",
    "LomaxJumps",
    "MittagLefflerJumps",
    "NormalJumps",
    "ObservedJumps",
    "Parameter",
    "ParetoJumps",
    "Poisson",
    "Prediction",
    "Ranking",
    "Replacement",
    "Result",
    "Shifted",
    "Stable",
    "StableMixture",
    "Subordinator",
    "Sum",
    "TemperedStable",
    "ToleranceWarning",
    "UniformJumps",
    "UniformMixture",
    "WeibullJumps",
    "arrhenius",
    "availability",
    "fit_all",
    "fit_degradation",
    "fit_lifetimes",
    "invert",
    "model",
    "replacement",
    "ruin",
]

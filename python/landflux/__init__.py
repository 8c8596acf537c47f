"""Landscapes, flux and rare events of stochastic models, from the Fokker-Planck equation.

    import landflux as lf
    result = lf.steady(lf.Model("wong-wang", c=0.2))
    result["barriers"][0]["height"]
    result.plot()

Each command of the program is a function here, and each of its options a keyword.
"""

from landflux import commands
from landflux._build import VERSION
from landflux._run import load
from landflux._worker import close
from landflux.commands import *  # noqa: F403
from landflux.errors import InputError, LandfluxError, LandfluxWarning, SolverError, ToleranceWarning
from landflux.model import Model
from landflux.result import Result

__version__ = VERSION
__all__ = [
    "InputError",
    "LandfluxError",
    "LandfluxWarning",
    "Model",
    "Result",
    "SolverError",
    "ToleranceWarning",
    "close",
    "load",
]
__all__ += commands.__all__

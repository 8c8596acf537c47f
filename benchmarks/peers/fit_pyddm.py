"""PyDDM's fits of Roitman and Shadlen's trials: fit_pyddm.py FILE fixed|collapsing SECONDS.

It has the settings of its own tutorial for these trials. A fit that has not ended after SECONDS is given up.
"""

import json
import logging
import signal
import sys
import time
from typing import Any

import numpy as np
import pandas as pd
import pyddm

logging.getLogger("pyddm").setLevel(logging.ERROR)


def model(kind: str) -> Any:
    usual = {"mixture_coef": 0.02, "conditions": ["coh"], "T_dur": 2, "nondecision": "t0"}
    ranges = {"k": (0, 20), "b": (0.3, 3), "t0": (0, 0.4)}
    if kind == "fixed":
        return pyddm.gddm(drift=lambda coh, k: k * coh, bound="b", parameters=ranges, **usual)
    return pyddm.gddm(
        drift=lambda coh, k, leak, x: k * coh - leak * x,
        bound=lambda b, tau, t: b * np.exp(-t / tau),
        parameters={**ranges, "leak": (-10, 10), "tau": (0.1, 5)},
        **usual,
    )


class GivenUp(BaseException):
    """Not an Exception, which the optimiser would catch."""


def give_up(*_: object) -> None:
    raise GivenUp


def main() -> None:
    path, kind, seconds = sys.argv[1:]
    trials = pd.read_csv(path).query("monkey == 1 and 0.1 < rt < 1.65")[["rt", "coh", "correct"]]
    sample = pyddm.Sample.from_pandas_dataframe(trials, rt_column_name="rt", choice_column_name="correct")
    fitted = model(kind)
    np.random.seed(1)
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(int(seconds))
    start = time.perf_counter()
    try:
        fitted.fit(sample, verbose=False)
        figures = {"finished": 1, "log_likelihood": -float(fitted.get_fit_result().value())}
    except GivenUp:
        figures = {"finished": 0}
    print(json.dumps({"seconds": time.perf_counter() - start, **figures}))


if __name__ == "__main__":
    main()

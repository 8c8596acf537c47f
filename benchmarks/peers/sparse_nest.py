"""A standard trial of sparse-network in NEST, on one thread.

The time is that of the simulation alone: drawing the links and preparing the kernel are left out.
"""

import argparse
import json
import os
import time
from typing import Any

import numpy as np

STEP, REDRAW, ONSET, OFFSET, END = 0.1, 25.0, 200.0, 1200.0, 2500.0  # ms
BACKGROUND, AMPA, NMDA, GABA = 1, 2, 3, 4  # NEST's receptor ports
WEIGHT = {BACKGROUND: 11.4382, AMPA: 8.62419, NMDA: 0.05, GABA: -1.49824}
DELAY = {BACKGROUND: STEP, AMPA: 0.5, NMDA: 2.5, GABA: 0.5}
WPLUS, WMINUS, W_NMDA, MU0 = 1.7, 0.8, 4.25, 771.899


def cells(nest: Any, count: int, tau: float, cm: float, refractory: float) -> Any:
    shared = {"E_L": -70.0, "V_m": -70.0, "V_th": -50.0, "V_reset": -55.0, "tau_syn": [5.0, 2.0, 100.0, 5.0]}
    return nest.Create("iaf_psc_exp_multisynapse", count, {"tau_m": tau, "C_m": cm, "t_ref": refractory, **shared})


def link(nest: Any, source: Any, target: Any, probability: float, multiples: dict[int, float]) -> None:
    for port, multiple in multiples.items():
        synapse = {"weight": WEIGHT[port] * multiple, "delay": DELAY[port], "receptor_type": port}
        nest.Connect(source, target, {"rule": "pairwise_bernoulli", "p": probability}, synapse)


def drive(nest: Any, target: Any, port: int, times: Any, rates: Any) -> None:
    source = nest.Create("inhomogeneous_poisson_generator", params={"rate_times": times, "rate_values": rates})
    nest.Connect(source, target, syn_spec={"weight": WEIGHT[port], "delay": STEP, "receptor_type": port})


def build(nest: Any, coherence: float) -> Any:
    """Returns the population b."""
    a, b, i = cells(nest, 800, 20.0, 500.0, 2.0), cells(nest, 800, 20.0, 500.0, 2.0), cells(nest, 400, 10.0, 200.0, 1.0)
    random = np.random.default_rng(1)
    starts = np.arange(0, END, REDRAW)
    for own, other, share in ((a, b, (1 - coherence) / 2), (b, a, (1 + coherence) / 2)):
        link(nest, own, own, 0.4, {AMPA: 1, NMDA: W_NMDA})
        link(nest, own, other, 0.2, {AMPA: WMINUS, NMDA: WMINUS})
        link(nest, own, i, 0.4, {AMPA: WPLUS, NMDA: WPLUS})
        link(nest, i, own, 0.45, {GABA: WPLUS})
        stimulus = np.maximum(0, MU0 * (share + random.normal(size=starts.size) / 16))
        drive(nest, own, AMPA, starts + STEP, stimulus * ((starts >= ONSET) & (starts < OFFSET)))
    link(nest, i, i, 0.3, {GABA: 1})
    for own, rate in ((a, 7718.99), (b, 7718.99), (i, 5789.24)):
        drive(nest, own, BACKGROUND, starts + STEP, rate * (1 + random.normal(size=starts.size) / 200))
    return b


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coherence", type=float, required=True)
    arguments = parser.parse_args()
    os.environ["PYNEST_QUIET"] = "1"  # or the import prints a banner
    import nest

    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.set(resolution=STEP, local_num_threads=1, rng_seed=1)
    b = build(nest, arguments.coherence)
    recorder = nest.Create("spike_recorder")
    nest.Connect(b, recorder)
    with nest.RunManager():
        start = time.perf_counter()
        nest.Run(END)
        seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "winner_rate": recorder.n_events / len(b) / (END / 1000)}))


if __name__ == "__main__":
    main()

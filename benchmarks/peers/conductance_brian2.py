"""conductance-network in Brian2's C++ standalone mode, with population sums in place of its four million synapses.

The time is Brian2's own for the simulation loop alone: code generation, compilation and set-up are left out.
"""

import argparse
import json
from typing import Any

import brian2 as b2
import numpy as np
from brian2 import Hz, ms, mV, nS, pF, second

SELECTIVE, EXCITATORY, INHIBITORY = 240, 1600, 400
# Each stream of input brings at most one spike in 0.02 ms, so at most five in a step.
TRIES = 5

SUMS = """
da1/dt = -a1 / (2*ms) : 1
da2/dt = -a2 / (2*ms) : 1
da3/dt = -a3 / (2*ms) : 1
dg/dt = -g / (5*ms) : 1
s1 : 1
s2 : 1
s3 : 1
"""
SUM_NAMES = ("a1", "a2", "a3", "g", "s1", "s2", "s3")
CELL = """
dv/dt = (-(gl + ggaba*g) * (v + 70*mV) - excitation * v) / capacitance : volt (unless refractory)
excitation = gext*ext + gampa*A + gnmda*M / (1 + exp(-0.062 * v/mV) / 3.57) : siemens
dext/dt = -ext / (2*ms) : 1
""" + "".join(f"{name} : 1 (linked)\n" for name in SUM_NAMES)
OF_EXCITATORY = """
A = w1*a1 + w2*a2 + w3*a3 : 1
M = w1*s1 + w2*s2 + w3*s3 : 1
dx/dt = -x / (2*ms) : 1
ds/dt = -s / (100*ms) + x * (1 - s) / (2*ms) : 1
w1 : 1 (constant)
w2 : 1 (constant)
w3 : 1 (constant)
"""
OF_INHIBITORY = """
A = a1 + a2 + a3 : 1
M = s1 + s2 + s3 : 1
"""


def cells(count: int, equations: str, sums: Any, refractory: float, cm: float, **conductances: float) -> Any:
    constants = {"capacitance": cm * pF, **{name: value * nS for name, value in conductances.items()}}
    rules = {"threshold": "v > -50*mV", "reset": "v = -55*mV", "refractory": refractory * ms, "method": "rk2"}
    group = b2.NeuronGroup(count, CELL + equations, namespace=constants, **rules)
    for name in SUM_NAMES:
        setattr(group, name, b2.linked_var(sums, name))
    group.v = np.random.default_rng(count).uniform(-55, -50, count) * mV
    return group


def feed(source: Any, sums: Any, on_spike: str, summed: str = "") -> Any:
    synapses = b2.Synapses(source, sums, summed, on_pre=on_spike, delay=0.5 * ms)
    synapses.connect()
    return synapses


def build(wplus: float, mu: float) -> tuple[Any, Any]:
    """The network, and the monitor of its inhibitory rate."""
    sums = b2.NeuronGroup(1, SUMS, method="rk2")
    e = cells(EXCITATORY, OF_EXCITATORY, sums, 2, 500, gl=25, gext=2.1, gampa=0.05, gnmda=0.165, ggaba=1.3)
    i = cells(INHIBITORY, OF_INHIBITORY, sums, 1, 200, gl=20, gext=1.62, gampa=0.04, gnmda=0.13, ggaba=1)
    sizes = [SELECTIVE, SELECTIVE, EXCITATORY - 2 * SELECTIVE]
    wminus = 1 - 0.15 * (wplus - 1) / 0.85
    e.w1 = np.repeat([wplus, wminus, 1], sizes)
    e.w2 = np.repeat([wminus, wplus, 1], sizes)
    e.w3 = np.repeat([wminus, wminus, 1], sizes)
    pools = (e[:SELECTIVE], e[SELECTIVE : 2 * SELECTIVE], e[2 * SELECTIVE :])
    links = [
        feed(pool, sums, f"a{k}_post += 1; x_pre += 1", f"s{k}_post = s_pre : 1 (summed)")
        for k, pool in enumerate(pools, start=1)
    ]
    streams = ((e, 2400), (i, 2400), (e[: 2 * SELECTIVE], mu))
    inputs = [b2.PoissonInput(group, "ext", TRIES, rate / TRIES * Hz, 1) for group, rate in streams]
    monitor = b2.PopulationRateMonitor(i)
    return b2.Network(sums, e, i, links, feed(i, sums, "g_post += 1"), inputs, monitor), monitor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="for the generated code, which is compiled again only if it changes")
    for name in ("wplus", "mu", "until", "discard"):
        parser.add_argument(f"--{name}", type=float, required=True)
    arguments = parser.parse_args()
    b2.set_device("cpp_standalone", directory=arguments.folder, with_output=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    b2.defaultclock.dt = 0.1 * ms
    b2.seed(1)
    network, monitor = build(arguments.wplus, arguments.mu)
    network.run(arguments.until * second, namespace={})
    rate = monitor.rate_[monitor.t_[:] >= arguments.discard].mean()
    print(json.dumps({"seconds": b2.device._last_run_time, "inhibitory_rate": float(rate)}))


if __name__ == "__main__":
    main()

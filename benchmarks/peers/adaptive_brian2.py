"""The rate of examples/adaptive-exponential.ode, in Brian2's C++ standalone mode.

The time is Brian2's own for the simulation loop, without code generation, compilation or the share that is discarded.
"""

import argparse
import json

import brian2 as b2
import numpy as np
from brian2 import ms

NEURONS, DISCARD, UNTIL = 1000, 500, 5500  # the times are in ms

EQUATIONS = """
dv/dt = (30 * (-70.6 - v) + 60 * exp((v + 50.4) / 2) - w + 700) / (281*ms) + 3 * sqrt(60 / (281*ms)) * xi : 1
dw/dt = (4 * (v + 70.6) - w) / (144*ms) : 1
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="for the generated code, which is compiled again only if it changes")
    parser.add_argument("--dt", type=float, required=True, help="in ms")
    arguments = parser.parse_args()
    b2.set_device("cpp_standalone", directory=arguments.folder, with_output=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    b2.defaultclock.dt = arguments.dt * ms
    b2.seed(1)
    group = b2.NeuronGroup(NEURONS, EQUATIONS, threshold="v > -30", reset="v = -70.6; w += 80.5", method="euler")
    group.v, group.w = -70.6, 200
    spikes = b2.SpikeMonitor(group)
    b2.Network(group, spikes).run(UNTIL * ms, namespace={})
    rates = np.bincount(spikes.i[:][spikes.t[:] >= DISCARD * ms], minlength=NEURONS) / (UNTIL - DISCARD)
    figures = {
        "seconds": b2.device._last_run_time * (1 - DISCARD / UNTIL),
        "event_rate": rates.mean(),
        "event_rate_error": rates.std(ddof=1) / NEURONS**0.5,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()

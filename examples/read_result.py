#!/usr/bin/env python3
"""Reads a landscape with h5py.

landflux steady -model double-well -o run.h5 && python3 read_result.py run.h5
"""

import sys

import h5py  # type: ignore[import-not-found, import-untyped, unused-ignore]

with h5py.File(sys.argv[1]) as file:
    result = file["result"]
    for point in result["points"].values():
        name, kind = (point[key].asstr()[()] for key in ("name", "kind"))
        print(f"{name}: a {kind} at {point['x'][:].round(3)}, U = {point['U'][()]:.3f}")

    # The first variable runs along the last axis of a field.
    density = file["fields/P"][:]
    for axis, variable in enumerate(result["variables"].values(), start=1):
        name = variable.asstr()[()]
        centres = file["axes"][name][:]
        marginal = density.swapaxes(-axis, 0).reshape(len(centres), -1).sum(axis=1)
        print(f"the mean square of {name} is {marginal @ centres**2 / marginal.sum():.4f}")

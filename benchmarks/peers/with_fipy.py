"""FiPy with its LU solver: exponential fluxes for the steady state, and central ones for the evolution."""

from typing import Any

import fipy
import numpy as np
from numpy import ndarray as Array

from peers.cases import Barrier, Flow, Spreading


def mesh_and_drift(case: Flow, cells: int) -> tuple[Any, Any]:
    dx, dy = case.widths(cells)
    mesh = fipy.Grid2D(dx=dx, dy=dy, nx=cells, ny=cells) + [[lo] for lo, _ in case.box]
    return mesh, fipy.FaceVariable(mesh=mesh, rank=1, value=np.array(case.drift(*mesh.faceCenters.value)))


def steady(case: Barrier, cells: int) -> Array:
    mesh, drift = mesh_and_drift(case, cells)
    x, y = mesh.cellCenters.value
    held = fipy.CellVariable(mesh=mesh, value=0.0)
    held[np.hypot(x - case.minimum[0], y - case.minimum[1]).argmin()] = case.noise / case.widths(cells).prod()
    transport = fipy.DiffusionTerm(case.noise) - fipy.ExponentialConvectionTerm(drift)
    density = fipy.CellVariable(mesh=mesh, value=0.0)
    (transport == fipy.ImplicitSourceTerm(held) - held).solve(density, solver=fipy.LinearLUSolver())
    return density.value.reshape(cells, cells).T


def evolve(case: Spreading, cells: int) -> Array:
    """Crank and Nicolson's steps, each as an implicit half step and its mirror image; the first is damped."""
    mesh, drift = mesh_and_drift(case, cells)
    density = fipy.CellVariable(mesh=mesh, value=case.initial(cells).T.ravel())
    equation = fipy.TransientTerm() == fipy.DiffusionTerm(case.noise) - fipy.CentralDifferenceConvectionTerm(drift)
    steps, solver = 2 * cells, fipy.LinearLUSolver()
    for _ in range(2):
        equation.solve(density, dt=case.until / steps / 2, solver=solver)
    for _ in range(steps - 1):
        before = density.value.copy()
        equation.solve(density, dt=case.until / steps / 2, solver=solver)
        density.value = 2 * density.value - before
    return density.value.reshape(cells, cells).T

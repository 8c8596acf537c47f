"""FiPy with its LU solver: exponential fluxes for the steady state, and central ones without noise or in time."""

from typing import Any

import fipy
import numpy as np
from numpy import ndarray as Array

from peers.cases import Barrier, Flow, Spreading


def mesh_and_drift(case: Flow, cells: int) -> tuple[Any, Any]:
    sizes = {f"d{name}": width for name, width in zip("xyz", case.widths(cells), strict=False)}
    counts = {f"n{name}": cells for name in "xyz"[: len(case.box)]}
    mesh = (fipy.Grid2D if len(case.box) == 2 else fipy.Grid3D)(**sizes, **counts) + [[lo] for lo, _ in case.box]
    return mesh, fipy.FaceVariable(mesh=mesh, rank=1, value=np.array(case.drift(*mesh.faceCenters.value)))


def steady(case: Barrier, cells: int) -> Array:
    mesh, drift = mesh_and_drift(case, cells)
    held = fipy.CellVariable(mesh=mesh, value=0.0)
    nearest = np.linalg.norm(mesh.cellCenters.value.T - case.minimum, axis=1).argmin()
    held[nearest] = case.noise / case.widths(cells).prod()
    convection = fipy.CentralDifferenceConvectionTerm if case.noiseless else fipy.ExponentialConvectionTerm
    transport = fipy.DiffusionTerm([np.diag(case.noises())] if case.noiseless else case.noise) - convection(drift)
    density = fipy.CellVariable(mesh=mesh, value=0.0)
    (transport == fipy.ImplicitSourceTerm(held) - held).solve(density, solver=fipy.LinearLUSolver())
    return density.value.reshape((cells,) * len(case.box)).T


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

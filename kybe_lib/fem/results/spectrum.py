"""The levels that a solve returns."""

import os
from collections.abc import Callable
from dataclasses import field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib._common import frozen
from kybe_lib._common.tables import LevelTable
from kybe_lib.fem._elements.space import Space
from kybe_lib.fem.results import _integrals as integrals
from kybe_lib.fem.results import _storage as storage
from kybe_lib.fem.results.motion import Wave, expand
from kybe_lib.fem.states import Stack, State
from kybe_lib.geometry.model import Model, points_at
from kybe_lib.geometry.symmetry import Symmetry


@frozen
class FemSpectrum(LevelTable):
    """Levels from finite elements, with their errors, sectors and states.

    `fem_spectrum`, `fem_window` and `load` return it.

    Attributes
    ----------
    energies : ndarray
        The levels in ascending order, a repeated one repeated. The elements put each above the
        exact level, but rounding, or a symmetry that is only nearly exact, can leave it below,
        within its error.
    errors : ndarray
        Their estimated errors, relative to max(abs(E), the lowest level of the bare hard walls).
    sectors : ndarray
        The sector of each level, or 0 if no symmetry was used. Levels that agree within their
        errors are in the order of their sectors.
    symmetry : Symmetry
        The symmetry that was used.
    model : Model
        The billiard.
    space : object
        The finite-element space of the highest levels, on the fundamental wedge.
    n_unknowns : int
        The size of the largest eigenvalue problem that was solved.
    first : int
        How many levels lie below these, counted as in `energies`.

    Examples
    --------
    In a unit square the ground state has ⟨x²⟩ = 1/3 - 1/2π², and a doublet follows it.

    >>> square = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> spectrum = kb.fem_spectrum(square, 3)
    >>> print(spectrum.symmetry.name, spectrum.sectors)
    D4 [1 5 5]
    >>> print(spectrum.matrix(lambda x, y: x**2)[0, 0].round(2))
    0.28
    """

    energies: np.ndarray
    errors: np.ndarray
    sectors: np.ndarray
    symmetry: Symmetry
    model: Model = field(repr=False)
    space: Space = field(repr=False)
    n_unknowns: int
    first: int
    _unfold: Callable[[], tuple[State, ...]] = field(repr=False)

    @cached_property
    def states(self) -> tuple[State, ...]:
        """A callable `State` for each level. It is a ValueError if they were not kept."""
        return self._unfold()

    @property
    def n_triangles(self) -> int:
        """The number of triangles that cover the whole billiard."""
        return len(self.space.mesh.triangles) * len(self.symmetry)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """Each level's number, energy, error and sector, for ``pandas.DataFrame(columns)``."""
        return {"level": self.first + np.arange(len(self)), **super().columns}

    def sample(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Every state at the same points, at once.

        Parameters
        ----------
        x, y : array_like
            The coordinates, which are broadcast together.

        Returns
        -------
        ndarray
            The levels along the first axis, and then the axes of the points.
            Outside the walls the values are 0.
        """
        if not self.states:
            return np.zeros((0, *points_at(x, y).shape))
        return Stack(self.states).sample(x, y)

    def matrix(self, f: integrals.Function) -> np.ndarray:
        """The matrix ⟨m|f|n⟩ of a function of position, over the whole billiard.

        Entries are as accurate as the states: about the square root of `errors`, times the size of
        `f`. The quadrature adapts to `f` and aims a hundred times lower; a warning says if it is
        the larger error. A feature of `f` far narrower than the shortest wavelength can escape it.
        Two states of one sector may be mixed if their levels are about as close as their errors.

        Parameters
        ----------
        f : callable
            ``f(x, y)``, real or complex. It is called on arrays of the billiard's coordinates,
            which `two_particles` stretches, and may have kinks or jumps on the barriers at no cost.

        Returns
        -------
        ndarray
            Shape (levels, levels). Rows follow `states`, so a doublet asked for by sector is there
            with one partner only.
        """
        return integrals.matrix(self.states, f, self._state_error)

    def overlaps(self, other: "FemSpectrum") -> np.ndarray:
        """The matrix ⟨m|n′⟩ with the states n′ of another spectrum, as accurate as `matrix`.

        Parameters
        ----------
        other : FemSpectrum
            A spectrum inside the same polygon. Its barriers, mesh and symmetry may all differ.

        Returns
        -------
        ndarray
            A row for each of these states, and a column for each of the other's.
        """
        if not isinstance(other, FemSpectrum):
            raise TypeError(f"other must be a FemSpectrum, not a {type(other).__name__}.")
        if not integrals.same_walls(self.model, other.model):
            raise ValueError("other has different walls; give a spectrum inside the same walls.")
        error = max(self._state_error, other._state_error)
        return integrals.overlaps(self.states, other.states, error)

    def expand(self, psi: State | integrals.Function) -> Wave:
        """Expand a wave function in these states, to follow it in time.

        A warning says if the states capture less than 99% of its norm². A doublet asked for by
        sector takes part with both its partners. Accuracy is as in `matrix`.

        Parameters
        ----------
        psi : callable or State
            ``psi(x, y)`` on arrays, or a state of another model. It may be complex, and need not be
            normalised.

        Returns
        -------
        Wave
            The part of `psi` that these states hold, to call as ``wave(x, y, t)``.
        """
        return expand(self.states, psi, self._state_error)

    def save(self, path: str | os.PathLike) -> None:
        """Write the spectrum, its model and any states to one file, which `load` opens.

        The file has exactly the name given, and replaces an older one only once it is whole. It is
        a NumPy ``.npz`` archive without pickles, so a name such as ``levels.csv`` gets a warning:
        write a table from `columns`. In format version 1 its arrays are:

        ``header``
            JSON text: ``format`` ("kybe-spectrum"), ``format_version``, ``written_by``,
            ``symmetry`` (the fields of `Symmetry`), ``first``, ``n_unknowns``, ``n_spaces``,
            ``has_states``, and the model's ``c_per_g``, which is 1 if it is missing.
        ``walls``, ``robin``, ``barriers``
            The model. A barrier is a row x₀, y₀, x₁, y₁, c.
        ``energies``, ``errors``, ``sectors``
            The levels.
        ``points_k``, ``triangles_k``, ``segments_k``, ``orders_k``, ``edge_orders_k``
            Finite-element space number k, from 0, with its whole mesh. Points are x + iy on the
            fundamental wedge, with the billiard's centroid at 0 and its size scaled to 1.
        ``state_energy``, ``state_energy_error``, ``state_uncertainty``
            These fields of each `State`, if the states were kept.
        ``state_sector``, ``state_partner``, ``state_space``, ``state_coefficients``
            Two more of its fields, then its k and its j.
        ``coefficients_j``
            One row for a singlet or two for a doublet, in the hierarchical basis of that space.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        try:
            states = self.states
        except ValueError:
            states = None
        storage.write(_path(path), vars(self), states)

    @property
    def _state_error(self) -> float:
        """About the L² error of the states: an energy's error is of second order in it."""
        return np.sqrt(self.errors.max(initial=0))


def load(path: str | os.PathLike) -> FemSpectrum:
    """Open a spectrum that `FemSpectrum.save` wrote.

    It may come from this release or an earlier one. Nothing is solved or meshed again, and nothing
    in the file is run.

    Parameters
    ----------
    path : str or path
        The file's whole name; no suffix is added.

    Returns
    -------
    FemSpectrum
        The levels and the model, and the states if they were kept.

    Raises
    ------
    ValueError
        If the file is truncated, of another kind, or in a newer format.

    Examples
    --------
    >>> kb.fem_spectrum(kb.lqzc(), 2).save("box.npz")
    >>> again = kb.load("box.npz")
    >>> again.model == kb.lqzc(), len(again.states)
    (True, 2)
    """
    return FemSpectrum(**storage.read(_path(path)))


def _path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(path).expanduser()

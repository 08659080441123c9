"""Weyl's law for one sector, which says where to look for a level. All is in unit coordinates."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from kybe_lib.fem._plan.domain import Domain
from kybe_lib.fem._plan.wells import Wells
from kybe_lib.geometry.model import Model
from kybe_lib.geometry.weyl import wall_count, weyl_count

FABER_KRAHN = 18.168  # no billiard has a lowest level below this over its area


@dataclass(frozen=True)
class WeylLaw:
    """The mean number of states below an energy, in a whole billiard or in one sector of it.

    Attributes
    ----------
    share
        The sector's part of the whole count.
    mirrors
        For each piece of a mirror, its length times the sector's weight, and its coupling.
    wells
        If given, the states in their tips are counted too.
    """

    model: Model
    share: float = 1.0
    mirrors: tuple[tuple[float, float], ...] = ()
    wells: Wells | None = None

    def count(self, energy: float | np.ndarray) -> np.ndarray:
        """Each mirror adds half the surplus of even over odd states along it.

        To an even state it is a soft wall, half as strong as any barrier that lies on it.
        """
        in_tips = self.wells.ladder_count(energy) if self.wells else 0
        count = self.share * (weyl_count(self.model, energy / self.model.size**2) + in_tips)
        for weight, coupling in self.mirrors:
            count = count + weight * (wall_count(coupling, energy) - wall_count(np.inf, energy)) / 2
        return count

    def slope(self, energy: float) -> float:
        """States per unit of energy. Where the law has none, a hundredth of the area's term."""
        step = 0.05 * abs(energy) + 1  # wide enough to bridge the edge of a bound band
        rise = np.diff(self.count(np.array([energy, energy + step]))).item()
        return max(rise / step, 0.01 * self.share * self.model.outline.area / (4 * np.pi))

    def energy(self, n_states: float) -> float:
        """The energy below which `n_states` are expected."""
        model = self.model
        strongest = min(0.0, *model.robin, *(barrier.c / 2 for barrier in model.barriers))
        low = -max((strongest * model.size) ** 2, self.wells.depth if self.wells else 0)
        high = 4 * np.pi * n_states / (self.share * model.outline.area)
        while self.count(high) < n_states:
            high *= 4
        energy = brentq(lambda e: float(self.count(e)) - n_states, low, high, rtol=1e-4)
        if low or np.isfinite(model.robin).any():
            return energy
        return max(energy, 1.001 * lowest_possible(model))  # the law fails for a thin billiard


def sector_law(domain: Domain, sector: int | None) -> WeylLaw:
    """The law for one sector, in which a doublet is two states, or for all of them."""
    if sector is None:
        return WeylLaw(domain.model)
    symmetry, graph = domain.symmetry, domain.graph
    dimension = symmetry.dimension(sector)
    mirrors: list[tuple[float, float]] = []
    for side in (0, 1) if symmetry.has_mirrors else ():
        weight = dimension * np.trace(symmetry.representation(sector)[symmetry.group.s(side)])
        on_it = domain.sides == side
        mirrors += zip(weight * graph.lengths[on_it], graph.couplings[on_it], strict=True)
    share = dimension ** (1 + symmetry.has_mirrors) / len(symmetry)
    return WeylLaw(domain.model, share, tuple(mirrors))


def chosen_sectors(domain: Domain, sector: int | None) -> tuple[tuple[int, ...], int, WeylLaw]:
    """The sectors to solve, the states that a listed level stands for, and their Weyl's law."""
    labels = domain.symmetry.chosen(sector)
    stride = 1 if sector is None else domain.symmetry.dimension(sector)
    return labels, stride, replace(sector_law(domain, sector), wells=domain.wells)


def lowest_possible(model: Model) -> float:
    """A lower bound on the levels of the bare hard walls.

    It is the lowest level of a disc of the same area, or of a rectangle round the walls.
    """
    sides = np.diff(model.outline.oriented_envelope.exterior.coords[:3], axis=0)
    return max(FABER_KRAHN / model.outline.area, np.pi**2 * (1 / (sides**2).sum(axis=1)).sum())

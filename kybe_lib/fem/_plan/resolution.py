"""Which polynomial order an edge needs: the error model that designs the mesh.

The error has several sources, each with its own budget: the waves (source 0) and each singular
corner. The model only proposes. The error that is reported is measured, and a source that
exceeds its budget gets a smaller one on the next pass.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from kybe_lib._common import frozen
from kybe_lib.fem._plan.corners import Corner, ellipse
from kybe_lib.fem._plan.wells import Wells
from kybe_lib.fem.limits import MAX_ORDER

# Prefactors of the three error laws, fitted on random billiards: benchmarks/calibrate.py.
WAVE, NEAR_CORNER, AT_CORNER = 0.1, 0.11, 0.65
CROWD = 14  # in longest edges squared: over a larger area the waves exceed their budget
PREFERRED_ORDER = 20  # with few levels, higher orders take longer to set up than they save
STEP_CLEAR = 1e-5  # relative: far more than rounding, and less than a spacing of the levels

_ORDERS = np.arange(1, MAX_ORDER + 2)


@frozen
class Resolution:
    """What a mesh must resolve, in unit coordinates.

    Attributes
    ----------
    energy
        The highest energy wanted.
    floor
        The least energy that errors are relative to.
    area
        The area that is meshed.
    budgets
        The relative error allowed to the waves, then to each corner.
    highest_order
        An edge that needs more than this is split.
    """

    energy: float
    floor: float
    area: float
    corners: tuple[Corner, ...]
    wells: Wells
    budgets: np.ndarray
    highest_order: int

    @property
    def wavenumber(self) -> float:
        """The highest wavenumber away from the barriers."""
        return np.sqrt(max(self.energy, self.floor))

    @property
    def reach(self) -> float:
        """The highest energy at which this plan is still worth a try."""
        return 1.25 * self.wavenumber**2

    @cached_property
    def longest_edge(self) -> float:
        """The longest edge on which the highest order resolves the waves."""
        lengths = np.geomspace(60, 1e-6, 600) / self.wavenumber
        error = _log_wave_error(self.highest_order, self.wavenumber * lengths / 2)
        return lengths[np.argmax(np.append(error[:-1], -np.inf) < self._wave_allowance)]

    def orders(self, ends: np.ndarray) -> np.ndarray:
        """The order, not yet rounded, that each source needs on each edge: (sources, edges)."""
        lengths = abs(ends[:, 1] - ends[:, 0])
        return np.vstack([self._wave_orders(ends, lengths), self._corner_orders(ends, lengths)])

    def main_sources(self, vertices: np.ndarray, needs: np.ndarray) -> np.ndarray:
        """The source of each triangle's error: a corner of it, else the one that sets its order."""
        points = np.array([np.inf] + [corner.point for corner in self.corners])
        touches = (abs(vertices - points[:, None, None]) < 1e-13).any(axis=2)
        return np.argmax(needs + MAX_ORDER * touches, axis=0)

    def apex_orders(self, index: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """The order needed by edges that end at the corners with these numbers.

        Order p resolves down to about h/p².
        """
        unresolved = lengths[..., None] * 1.5 / (_ORDERS + 0.5) ** 2
        return 1 + (AT_CORNER * self._excess(index[:, None], unresolved) > 1).sum(axis=-1)

    def wave_orders(self, lengths: np.ndarray) -> np.ndarray:
        """The order that the waves need on edges away from attractive barriers."""
        return _least_order(self.wavenumber * lengths / 2, self._wave_allowance)

    def reaching(self, energy: float) -> tuple["Resolution", bool]:
        """The plan for levels up to `energy`, and whether this one already resolves them.

        A space that is too coarse overstates its levels, so the plan grows by steps.
        """
        return replace(self, energy=min(energy, 3 * self.reach)), energy <= self.reach

    def tightened(self, errors: np.ndarray, allowed: float, everywhere: bool) -> "Resolution":
        """Lower the budget of each source whose `errors` exceed its share of what is allowed.

        The others fall a little, or tenfold if the fault may lie `everywhere`. A level may then be
        too close to the highest energy for any space to tell them apart, so that moves up too.
        """
        share = allowed / (4 * max(1, (errors > errors.max() / 30).sum()))
        cuts = np.clip(errors / share, 10 if everywhere else 1.5, 1e6)
        energy = self.energy + everywhere * STEP_CLEAR * (abs(self.energy) + self.floor)
        return replace(self, energy=energy, budgets=self.budgets / cuts)

    @property
    def _wave_allowance(self) -> float:
        return np.log(self.budgets[0] / WAVE)

    @property
    def _binding(self) -> float:
        """A level near zero is the small difference of large kinetic and binding energies."""
        return 1 + self.wells.line_rates.max(initial=0) ** 2 / max(self.floor, -self.energy)

    def _wave_orders(self, ends: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        k2 = np.full(len(ends), self.wavenumber**2)
        # A small triangle holds little of a state, and may err more; but not if all are small.
        region = min(self.area, CROWD * self.longest_edge**2)
        allowance = self._wave_allowance - np.log(np.minimum(1, 10 * lengths**2 / region))
        if self.wells.depth:
            k2 += self.wells.wavenumbers(ends) ** 2
            allowance -= np.log(self._binding)
        return _least_order(np.sqrt(k2) * lengths / 2, allowance)

    def _corner_orders(self, ends: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        every = np.arange(len(self.corners))[:, None]
        points = self.corners_at(every).point
        first, second = (abs(end - points) for end in ends.T)
        excess = NEAR_CORNER * self._excess(every, (first + second) / 2)
        orders = np.log(np.maximum(excess, 1)) / (2 * ellipse(points, ends))
        index, edges = np.nonzero(np.minimum(first, second) < 1e-9 * lengths)
        apex = self.apex_orders(index, lengths[edges])
        # An order to spare at a corner costs less than the second passes that it saves.
        orders[index, edges] = apex + (apex < self.highest_order)
        return orders

    def corners_at(self, index: np.ndarray) -> Corner:
        """The corners with these numbers, as one whose fields have the shape of `index`."""
        table = np.reshape(self.corners, (-1, len(Corner._fields)))
        points, *numbers = table.T[:, index]
        return Corner(points, *np.real(numbers))

    def _excess(self, index: np.ndarray, r: np.ndarray) -> np.ndarray:
        """A corner's singular energy within r, over its budget, in the worst-placed state."""
        corner = self.corners_at(index)
        low, high = (corner.energy(r, k) / k**2 for k in (np.sqrt(self.floor), self.wavenumber))
        binding = np.where(corner.coupling < 0, self._binding, 1)
        weight = binding * corner.difficulty(r)
        return weight * np.maximum(low, high) / (self.area * self.budgets[1 + index])


def _log_wave_error(order: np.ndarray | int, x: np.ndarray) -> np.ndarray:
    """About log J_p(x)², the part of a wave's gradient that order p misses when kh/2 = x."""
    log_bessel = order * np.log(x / 2) - gammaln(order + 1) - x**2 / (4 * order + 4)
    return np.where(order > x, 2 * log_bessel, 0.0)


def _least_order(x: np.ndarray, allowance: np.ndarray | float) -> np.ndarray:
    errors = _log_wave_error(_ORDERS, x[..., None])
    return 1 + (errors > np.minimum(allowance, -1)[..., None]).sum(axis=-1)

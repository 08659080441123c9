"""The dihedral group D_N and its real irreducible representations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kybe_lib._common import arguments

MAX_N = 1000


def momentum(k0: np.ndarray | complex, theta: np.ndarray | complex) -> np.ndarray:
    """The vector k0 (cos θ, sin θ), along a new last axis."""
    return np.stack([k0 * np.cos(theta), k0 * np.sin(theta)], axis=-1)


@dataclass(frozen=True)
class Dihedral:
    """The group of N rotations and N reflections.

    ``r_m`` turns by 2πm/N, and ``s_n`` reflects in the line at angle πn/N. An element is its
    position in the paper's amplitude vector: ``r_0, ..., r_(N-1), s_0, s_-1, ..., s_-(N-1)``.

    Parameters
    ----------
    N : int
        The number of rotations, from 1 to 1000. The group's `len` is 2N.

    Examples
    --------
    Two reflections make a rotation by twice the angle between their mirrors.

    >>> group = kb.Dihedral(6)
    >>> group.names[group.table[group.s(1), group.s(0)]]
    'r1'
    """

    N: int

    def __post_init__(self) -> None:
        arguments.integer("N", self.N, 1, MAX_N)

    def __len__(self) -> int:
        return 2 * self.N

    def r(self, m: int) -> int:
        """The rotation by 2πm/N.

        Parameters
        ----------
        m : int
            Taken modulo N.

        Returns
        -------
        int
            The element's position.
        """
        return m % self.N

    def s(self, n: int) -> int:
        """The reflection in the line at angle πn/N.

        Parameters
        ----------
        n : int
            Taken modulo N.

        Returns
        -------
        int
            The element's position.
        """
        return self.N + -n % self.N

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The elements' names, such as ``"r1"`` and ``"s5"``."""
        return tuple(f"{'r' if sign > 0 else 's'}{n}" for n, sign in zip(*self._parts, strict=True))

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each element sends the angle θ to 2π·turns/N + sign·θ."""
        sign = np.repeat([1, -1], self.N)
        return sign * np.arange(2 * self.N) % self.N, sign

    @cached_property
    def table(self) -> np.ndarray:
        """The multiplication table, in which ``table[g, h]`` is the element gh."""
        turns, sign = self._parts
        product_turns = turns[:, None] + sign[:, None] * turns
        product_sign = np.outer(sign, sign)
        return product_sign * product_turns % self.N + self.N * (product_sign < 0)

    @cached_property
    def inverses(self) -> np.ndarray:
        """``inverses[g]`` is the inverse of g."""
        return np.argmin(self.table, axis=1)

    @cached_property
    def matrices(self) -> np.ndarray:
        """The action on the plane, with shape (2N, 2, 2)."""
        return self._turning(1)

    def angles(self, theta: complex | np.ndarray) -> np.ndarray:
        """The directions of the 2N images of a momentum.

        Parameters
        ----------
        theta : complex or array_like
            The momentum's angle to ``s_0``, in radians.

        Returns
        -------
        ndarray
            The angles, along a new last axis. They are not reduced modulo 2π.
        """
        turns, sign = self._parts
        return 2 * np.pi * turns / self.N + sign * np.asarray(theta)[..., None]

    def orbit(self, k0: complex | np.ndarray, theta: complex | np.ndarray) -> np.ndarray:
        """The 2N images g·k of the momentum k = k0 (cos θ, sin θ).

        Parameters
        ----------
        k0, theta : complex or array_like
            Its length, and its angle in radians. They are broadcast together.

        Returns
        -------
        ndarray
            The momenta, with shape (..., 2N, 2).
        """
        return momentum(np.asarray(k0)[..., None], self.angles(theta))

    @property
    def sectors(self) -> tuple[int, ...]:
        """The paper's indices of the irreducible representations. Odd N lacks 3 and 4."""
        singlets = (1, 2) if self.N % 2 else (1, 2, 3, 4)
        return singlets + tuple(4 + j for j in range(1, (self.N + 1) // 2))

    def representation(self, sector: int) -> np.ndarray:
        """The orthogonal matrices of one irreducible representation.

        Parameters
        ----------
        sector : int
            One of `sectors`. Sector 1 is trivial, 2 is odd in every mirror, 3 is even in ``s_0``
            and odd in ``s_1``, and 4 the reverse. In sector 4 + j, ``r_1`` turns by 2πj/N.

        Returns
        -------
        ndarray
            Shape (2N, d, d), with d = 1 up to sector 4 and d = 2 beyond.
        """
        if arguments.integer("sector", sector) not in self.sectors:
            raise ValueError(f"D_{self.N} has no sector {sector}; choose one of {self.sectors}.")
        if sector > 4:
            return self._turning(sector - 4)
        turns, sign = self._parts
        character = (-1.0) ** (turns * (sector > 2)) * (sign if sector % 2 == 0 else 1)
        return character[:, None, None]

    def _turning(self, j: int) -> np.ndarray:
        turns, sign = self._parts
        angle = 2 * np.pi * (j * turns % self.N) / self.N
        cos, sin = np.cos(angle), np.sin(angle)
        return np.array([[cos, -sign * sin], [sin, sign * cos]]).transpose(2, 0, 1)

"""The paper's proof of the KYBE, by an eigenvalue problem in Fourier space.

`N`, `theta` and `z` are as in `kybe_lib.kybe_residual`, with N even, and ω = exp(2πi/N).
"""

import numpy as np

from kybe_lib._common import arguments, frozen
from kybe_lib.algebra.kybe import MAX_N
from kybe_lib.algebra.torus import clock, cosecants, shift


@frozen
class Chessboard:
    """The matrix Ĥ whose null vectors are the eigenvectors of T S₀ with eigenvalue ω^k.

    Ĥ = diag(`left`) · `hopping` · diag(`right`) + diag(`diagonal`), and `k` is from 0 to N - 1.

    Examples
    --------
    >>> [block.tolist() for block in chessboard(8, 2, 0.3, 0.5j).blocks]
    [[3, 4, 5], [7, 0, 1]]
    """

    k: int
    left: np.ndarray
    hopping: np.ndarray
    right: np.ndarray
    diagonal: np.ndarray

    @property
    def first_term(self) -> np.ndarray:
        """The hopping between its two diagonal factors."""
        return self.left[:, None] * self.hopping * self.right

    @property
    def matrix(self) -> np.ndarray:
        """Ĥ itself."""
        return self.first_term + np.diag(self.diagonal)

    @property
    def blocks(self) -> list[np.ndarray]:
        """The one or two arcs into which k and -k cut the circle of indices."""
        N = len(self.diagonal)
        k = min(self.k, N - self.k)
        arcs = np.arange(k + 1, N - k), np.arange(1 - k, k) % N
        return [arc for arc in arcs if len(arc)]

    def reduced(self, block: np.ndarray) -> np.ndarray:
        """The paper's Ĥ_B: a `block`, one of `blocks`, with its two diagonal factors divided out.

        Returns
        -------
        ndarray
            A square matrix of the block's size.
        """
        potential = self.diagonal[block] / (self.left[block] * self.right[block])
        return self.hopping[np.ix_(block, block)] + np.diag(potential)


def chessboard(N: int, k: int, theta: complex, z: complex) -> Chessboard:
    """Build Ĥ for an integer `k`, with α₁ = -iu/2z and α₋₁ = i/2zu, where u = exp(iθ).

    Returns
    -------
    Chessboard
        Ĥ for the eigenvalue ω^k, in its parts.

    Examples
    --------
    >>> H = chessboard(8, 2, 0.3, 0.5j).matrix
    >>> print(8 - np.linalg.matrix_rank(H, tol=1e-9))  # null vectors
    2
    """
    N = arguments.even_order("N", N, MAX_N)
    k, z = arguments.integer("k", k) % N, arguments.number("z", z)
    cosecants(N, theta)  # refuses a pole
    if z == 0:
        raise ValueError("z must not be 0: the paper's reduction divides by it.")
    u, d = np.exp(1j * theta), clock(N).diagonal()
    root = d[k]
    left, right, diagonal = (
        np.where(abs(entries) < 1e-12, 0, entries)
        for entries in (1 - root / d, 1 - root * d, root * (d - 1 / d))
    )
    return Chessboard(k, left, (u * shift(N) - shift(N, -1) / u) / (2j * z), right, diagonal)


def chiral_operator(size: int) -> np.ndarray:
    """The backward identity with alternating signs, for which P⁻¹ Ĥ_B P = -Ĥ_Bᵀ.

    Returns
    -------
    ndarray
        The matrix P, with `size` rows and columns.

    Examples
    --------
    >>> print(chiral_operator(3) @ [1, 2, 3])
    [ 3. -2.  1.]
    """
    return np.diag((-1.0) ** np.arange(size))[::-1]

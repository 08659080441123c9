"""Section 4.3: the Kaleidoscope Yang-Baxter Equation, and each step of the paper's proof."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.linalg import inv
from scipy.linalg import null_space

from kybe_lib.algebra import exact
from kybe_lib.algebra.chessboard import chessboard, chiral_operator
from kybe_lib.algebra.kybe import eigenspace, kybe_residual
from kybe_lib.algebra.torus import clock, fourier, shift
from kybe_lib.edition.claims.claim import Claims, Measurement, agree, at_most, vanishes
from kybe_lib.scattering import crossing

N, THETA, Z = 10, 0.3 + 0.1j, 0.2 - 0.4j
U, ONE, t, d = np.exp(1j * THETA), np.eye(N), shift(N), clock(N)
CLAIMS = Claims()


def _eigenvectors(k: int) -> np.ndarray:
    """The rotation halves X of the solutions of T S₀ A = ω^k A."""
    return eigenspace(N, THETA, Z, k)[:N]


def _reduced_equation(sign: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Eq. (43) on all eigenvectors: the columns that α₁ and α₋₁ multiply, and its right side."""
    terms = []
    for k, root in enumerate(d.diagonal()):
        middles = [(ONE - root * t) @ middle @ (ONE - root * t.T) for middle in (d, inv(d))]
        terms.append(np.array([*middles, root**sign * (t - t.T)]) @ _eigenvectors(k))
    columns = np.moveaxis(np.array(terms), 1, -1).reshape(-1, 3)
    return columns[:, :2], columns[:, 2]


@CLAIMS.holds(
    "Above Eq. (42)", "", "the-loop",
    "The walk across the six barriers round the centre closes.",
    but_not="the same with one diagonal twice as strong", couplings=(2 * Z, Z, Z),
)  # fmt: skip
def _loop(couplings: Sequence[complex] = (Z, Z, Z)) -> Measurement:
    steps = [crossing(6, THETA, couplings[k // 2 % 3], k) for k in (0, 10, 8, 6, 4, 2)]
    return agree("distance from the identity", reduce(np.matmul, steps), np.eye(12))


@CLAIMS.holds(
    "Eq. (42)", "eqKYBE", "the-loop",
    r"The KYBE holds for even $N$, at complex $\theta$ and $z$.",
    but_not="the same for $N = 7$", orders=[7],
)  # fmt: skip
def _kybe(orders: Sequence[int] = range(2, 22, 2)) -> Measurement:
    return agree("residual", [kybe_residual(n, THETA, Z) for n in orders])


@CLAIMS.holds(
    "Below Eq. (42)", "", "short-proof",
    "The paper says that it lacks a concise proof. We give one, and show that odd $N$ fails.",
    extended=True, but_not="the KYBE for every $N$", divisor=1,
)  # fmt: skip
def _exactly(divisor: int = 2) -> Measurement:
    wrong = sum(exact.kybe_holds(n) != (n % divisor == 0) for n in range(2, 41))
    return at_most("values of $N$ up to 40 that behave otherwise, in exact arithmetic", wrong)


@CLAIMS.holds(
    "Eq. (43)", "eqEQ0", "chessboard-proof",
    r"The eigenvalue problem reduces to this equation for $X$, with two constants $\alpha_{\pm1}$.",
    but_not=r"$\omega^{-k}$ on the right", sign=-1,
)  # fmt: skip
def _some_constants(sign: int = 1) -> Measurement:
    left, right = _reduced_equation(sign)
    best = np.linalg.lstsq(left, right)[0]
    return vanishes("residual with the best constants", left @ best - right)


@CLAIMS.corrects(
    "Below Eq. (43)", "", "chessboard-proof",
    r"The constants $\alpha_{\pm1}$ are inversely proportional to $z$.",
    printed=r"$\alpha_1 = -iz\,e^{i\theta}$ and $\alpha_{-1} = iz\,e^{-i\theta}$.",
    corrected="Both have $1/(2z)$ in the place of $z$.",
    matters="No. The proof works for any nonzero values of the two constants.",
    factor=Z,
)  # fmt: skip
def _constants(factor: complex = 1 / (2 * Z)) -> Measurement:
    left, right = _reduced_equation()
    return vanishes("residual of Eq. (43)", left @ (-1j * factor * U, 1j * factor / U) - right)


@CLAIMS.holds(
    "Eqs. (44), (45)", "eqtd eqEQ1", "chessboard-proof",
    r"A Fourier transform turns it into the hopping problem $\hat H \tilde X = 0$.",
    but_not="the opposite sign in the transform", sign=-1,
)  # fmt: skip
def _fourier_form(sign: int = 1) -> Measurement:
    F = fourier(N) if sign > 0 else fourier(N).conj()
    errors = [chessboard(N, k, THETA, Z).matrix @ F @ _eigenvectors(k) for k in range(N)]
    return vanishes("residual", np.hstack([*errors, F @ t @ inv(F) - inv(d), F @ d @ inv(F) - t]))


@CLAIMS.holds(
    "Above Eq. (46)", "", "chessboard-proof",
    r"For $N = 10$ and $k = 2$, the third row of $\hat H$ forces $\tilde X_3 = 0$.",
    reading=r"The text calls the third row of $\hat H$ zero. We read that as said of its first "
    r"term. The second leaves one entry, on the diagonal, and that forces $\tilde X_3 = 0$.",
    but_not="the same for the ninth component, whose column is cut", index=8,
)  # fmt: skip
def _cut(index: int = 2) -> Measurement:
    return vanishes("size of the component", (fourier(N) @ _eigenvectors(2))[index])


@CLAIMS.holds(
    "Eq. (46)", "eqEQ1-1", "chessboard-proof",
    "On each block the two diagonal factors divide out, and what is left has a zero mode.",
    but_not="a block that is one site shorter", dropped=1,
)  # fmt: skip
def _zero_modes(dropped: int = 0) -> Measurement:
    board = chessboard(N, 2, THETA, Z)
    least = [np.linalg.svdvals(board.reduced(block[dropped:]))[-1] for block in board.blocks]
    return agree("least singular value", least)


@CLAIMS.corrects(
    "Below Eq. (46)", "", "chessboard-proof",
    r"Each block has the chiral symmetry $P^{-1} \hat H_B P = -\hat H_B^T$.",
    printed="$P$ is the backward identity matrix.",
    corrected="The entries of $P$ must also alternate in sign, or the hopping keeps its own.",
    matters="No. With these signs the argument goes through unchanged.",
    operator=lambda n: np.eye(n)[::-1],
)  # fmt: skip
def _chiral(operator: Callable[[int], np.ndarray] = chiral_operator) -> Measurement:
    board = chessboard(N, 2, THETA, Z)
    H = board.reduced(board.blocks[0])
    return agree("residual", inv(operator(len(H))) @ H @ operator(len(H)), -H.T)


@CLAIMS.holds(
    "Below Eq. (46)", "", "chessboard-proof",
    "A block's zero mode is unique, and at a generic coupling all its components are nonzero.",
    reading="All components of a block's zero mode are said to be nonzero. We read this as said "
    "of a generic coupling, since in the paper's example the middle one vanishes at "
    r"$c^2/k_0^2 = \sqrt5 - 1$. The mode is unique even there, and the proof needs no more.",
    but_not="the same at that coupling", z=np.sqrt(np.sqrt(5) - 1) / 2j,
)  # fmt: skip
def _components(z: complex = Z) -> Measurement:
    board, wrong = chessboard(N, 2, THETA, z), 0
    for block in board.blocks:
        modes = null_space(board.reduced(block), 1e-12)
        wrong += abs(modes.shape[1] - 1) + np.sum(abs(modes) < 1e-10)
    return at_most("extra modes and vanishing components", wrong)


@CLAIMS.holds(
    "End of Section 4.3", "", "chessboard-proof",
    "Each $N$-th root of unity is an eigenvalue of $TS_0$, with two eigenvectors.",
    but_not="the same for $N = 7$", order=7,
)  # fmt: skip
def _eigenspaces(order: int = N) -> Measurement:
    wrong = sum(eigenspace(order, THETA, Z, k).shape[1] != 2 for k in range(order))
    return at_most("eigenspaces of another dimension", wrong)

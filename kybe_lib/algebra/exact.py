"""The KYBE and the nilpotency of its algebra in exact arithmetic.

With y = exp(iφ), 1/sin φ = 2i/(y - 1/y). The factor 2i goes into z, and then every matrix entry is
a rational function of u = exp(iθ), z and a root of unity. An identity can so be checked as one of
polynomials, or at a random point of a finite field that has that root.

`N` gives the group D_N, up to 400, and an integer `seed` chooses the random point. With
`perturbed`, 1 is added to the first entry of s: a control that every check must fail.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mpoly_ctx, fmpz_poly, nmod, nmod_mat

from kybe_lib._common import arguments
from kybe_lib.dihedral import Dihedral

MAX_N = 400
PRIME_BITS = 61


@dataclass(frozen=True)
class FieldPoint:
    """A random `u` in a field of more than 2⁶¹ elements, where `root` stands for exp(iπ/N).

    `field_point` returns it. Its `generator` supplies further random elements.

    Examples
    --------
    >>> point = field_point(6)
    >>> point.root**6 == -1
    True
    """

    N: int
    root: nmod
    u: nmod
    perturbed: bool
    generator: random.Random

    @property
    def prime(self) -> int:
        """The number of elements."""
        return int(self.u.modulus())

    def draw(self, n: int) -> np.ndarray:
        """Draw `n` random elements.

        Returns
        -------
        ndarray
            Objects of python-flint's type ``nmod``.
        """
        return np.array([nmod(self.generator.randrange(self.prime), self.prime) for _ in range(n)])

    def inverse_sines(self, k: int = 0) -> np.ndarray:
        """As `kybe_lib.scattering.inverse_sines` for the mirror `k`, over 2i.

        Returns
        -------
        ndarray
            2N elements of the field.
        """
        waves = np.array([self.u * self.root ** (2 * j) for j in range(self.N)])
        y = np.append(waves, 1 / waves) / self.root**k
        values = 1 / (y - 1 / y)
        if self.perturbed:
            values[0] += 1
            values[Dihedral(self.N).s(k)] -= 1
        return values


def field_point(N: int, seed: int = 0, perturbed: bool = False) -> FieldPoint:
    """Draw a prime p = 1 mod 2N, a root of unity of order 2N, and a u that is on no pole.

    Returns
    -------
    FieldPoint
        The same point for the same N and seed.

    Examples
    --------
    >>> field_point(6).prime % 12
    1
    """
    N = arguments.integer("N", N, 1, MAX_N)
    generator = random.Random(f"{N} {arguments.integer('seed', seed)}")
    prime = (2**PRIME_BITS + generator.getrandbits(PRIME_BITS - 1)) // (2 * N) * 2 * N + 2 * N + 1
    while not fmpz(prime).is_prime():
        prime += 2 * N
    while True:
        root, u = (nmod(generator.randrange(1, prime), prime) for _ in range(2))
        root **= (prime - 1) // (2 * N)
        if u ** (2 * N) != 1 and len({int(root**j) for j in range(2 * N)}) == 2 * N:
            return FieldPoint(N, root, u, perturbed, generator)


def error_probability(N: int) -> float:
    """A bound on the chance that one random point passes an identity that is false modulo p.

    Cleared of denominators, an entry of the longest product, 2N crossings on a random vector, has
    degree at most 2N(2N + 1) + 1. Schwartz and Zippel's lemma divides that by the field's size.

    Returns
    -------
    float
        The bound.

    Examples
    --------
    >>> print(f"{error_probability(6):.0e}")
    7e-17
    """
    return (2 * N * (2 * N + 1) + 1) / (2**PRIME_BITS - 2 * N)


def kybe_holds(N: int, seed: int = 0, factors: int | None = None, perturbed: bool = False) -> bool:
    """Whether (T S₀)^factors = I at a random point, on a random vector; by default N `factors`.

    Returns
    -------
    bool
        False is certain, and True holds but for the `error_probability`.

    Examples
    --------
    >>> kybe_holds(100), kybe_holds(101), kybe_holds(100, factors=50)
    (True, False, False)
    """
    point = field_point(N, seed, perturbed)
    factors = N if factors is None else arguments.integer("factors", factors, 1, 2 * N)
    group, weights = Dihedral(N), point.draw(1) * point.inverse_sines()
    vector = start = point.draw(2 * N)
    for _ in range(factors):
        vector = _cross(group, vector, 0, weights)[group.table[group.r(1)]]
    return np.array_equal(vector, start)


def loop_closes(N: int, pattern: Sequence[int] = (0, 1), seed: int = 0) -> bool:
    """Whether the crossings of all 2N half-lines multiply to I at a random point.

    The `pattern` repeats round the origin: half-line k has the coupling number
    ``pattern[k % len(pattern)]``, and each number is drawn apart.

    Returns
    -------
    bool
        As sure as `kybe_holds`.

    Examples
    --------
    >>> loop_closes(4, pattern=(0, 1)), loop_closes(3, pattern=(0, 0, 1))
    (True, False)
    """
    point, group = field_point(N, seed), Dihedral(N)
    if not len(pattern) or 2 * N % len(pattern):
        raise ValueError(f"the length of pattern must divide 2N = {2 * N}; got {pattern!r}.")
    couplings = dict(zip(pattern, point.draw(len(pattern)), strict=True))
    vector = start = point.draw(2 * N)
    for k in range(2 * N):
        weights = point.inverse_sines(k) * couplings[pattern[k % len(pattern)]]
        vector = _cross(group, vector, k, weights)
    return np.array_equal(vector, start)


def kybe_holds_identically(N: int, factors: int | None = None, perturbed: bool = False) -> bool:
    """Whether (T S₀)^factors = I as polynomials in u and z, for N up to 12; by default N `factors`.

    Returns
    -------
    bool
        Certain either way.

    Examples
    --------
    >>> kybe_holds_identically(4), kybe_holds_identically(3)
    (True, False)
    """
    N = arguments.integer("N", N, 2, 12)
    factors = N if factors is None else arguments.integer("factors", factors, 1, 2 * N)
    omega, u, z = fmpz_mpoly_ctx.get(("omega", "u", "z"), "lex").gens()
    minimal = sum(c * omega**n for n, c in enumerate(fmpz_poly.cyclotomic(N).coeffs()))
    # The common denominator of s is u^2n - 1, and (y^2n - 1)/(y - 1/y) = y + y³ + ⋯.
    n = N if N % 2 else N // 2
    denominator = u ** (2 * n) - 1
    s = [sum((u * omega**j) ** (2 * m + 1) for m in range(n)) % minimal for j in range(N)]
    s[0] += denominator * int(perturbed)
    group, weights = Dihedral(N), _column(sign * z * entry for sign in (1, -1) for entry in s)
    matrix = identity = np.eye(2 * N, dtype=object) * _column([u**0])
    for _ in range(factors):
        crossed = _cross(group, matrix, 0, weights, _column([denominator]))
        matrix = crossed[group.table[group.r(1)]] % _column([minimal])
    return np.array_equal(matrix, identity * _column([denominator**factors]))


def word_ranks(N: int, seed: int = 0, perturbed: bool = False) -> list[int]:
    """For M = 0, 1, ..., the dimension of the joint image of all words Λ T^k₁ Λ ⋯ T^k_M Λ.

    Each step applies every D_k = s(t^k - t^-k) at once: the t^k - t^-k are t - t⁻¹ times the
    polynomials in t + t⁻¹.

    Returns
    -------
    list of int
        It ends at the first zero, or where the dimension stops falling.

    Examples
    --------
    >>> word_ranks(8)
    [8, 6, 4, 2, 0]
    """
    point = field_point(N, seed, perturbed)
    t = nmod_mat(np.roll(np.eye(N, dtype=int), 1, 0).tolist(), point.prime)
    s = nmod_mat(np.diag(point.inverse_sines()[:N]).tolist(), point.prime)
    rows, ranks = t**0, [N]  # the subspace is spanned by rows, so matrices act from the right
    difference, total = t - t.transpose(), t + t.transpose()
    while ranks[-1] and ranks[-1] not in ranks[:-1]:
        rows = _span(point, rows * difference)
        while (wider := _span(point, rows, rows * total)).nrows() > rows.nrows():
            rows = wider
        rows = rows * s
        ranks.append(rows.nrows())
    return ranks


def radical_dimensions(N: int, seed: int = 0) -> list[int]:
    """The dimensions of J⁰, J¹, ..., where J^m is spanned by the words with m or more factors Λ.

    Returns
    -------
    list of int
        It ends at the first zero. N must be even, and at most 12.

    Examples
    --------
    >>> radical_dimensions(6)  # (N - 2m + 1)² + 1, for m from 1 to N/2
    [32, 26, 10, 2, 0]
    """
    point, group = field_point(arguments.even_order("N", N, 12), seed), Dihedral(N)
    weights = point.inverse_sines()[:, None]
    turns = [group.table[group.r(power)] for power in range(N)]

    def span(matrices: list[np.ndarray]) -> list[np.ndarray]:
        rows = _span(point, nmod_mat([matrix.ravel().tolist() for matrix in matrices], point.prime))
        return list(np.array(rows.entries()).reshape(-1, 2 * N, 2 * N))

    layers = [[np.eye(2 * N, dtype=object)[turn] for turn in turns]]
    while longer := span([_cross(group, w, 0, weights, 0) for w in layers[-1]]):
        layers.append(span([w[turn] for w in longer for turn in turns]))
    return [len(span(sum(layers[m:], []))) for m in range(len(layers))] + [0]


def _cross(group: Dihedral, A: np.ndarray, k: int, weights: np.ndarray, one: Any = 1) -> np.ndarray:
    """Rule 2, on amplitudes from any ring."""
    return one * A + weights * (A + A[group.table[group.s(k)]])


def _column(polynomials: Iterable) -> np.ndarray:
    return np.fromiter(polynomials, dtype=object)[:, None]


def _span(point: FieldPoint, *blocks: nmod_mat) -> nmod_mat:
    """Independent rows that span the same space as the rows of all the blocks."""
    entries, width = [x for block in blocks for x in block.entries()], blocks[0].ncols()
    echelon, rank = nmod_mat(len(entries) // width, width, entries, point.prime).rref()
    return nmod_mat(rank, width, echelon.entries()[: rank * width], point.prime)

"""The three rules for a whole billiard, as one linear system in (k0, θ)."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from kybe_lib import arguments
from kybe_lib.dihedral import Dihedral
from kybe_lib.geometry.graph import planar_graph
from kybe_lib.geometry.model import Model, as_complex, as_pairs, require_model
from kybe_lib.geometry.symmetry import find_symmetry
from kybe_lib.quadrature import triangle_rule
from kybe_lib.solvability import mirrors
from kybe_lib.solvability.mirrors import OutOfScope

MAX_AMPLITUDES = 1200
PENALTY = 1e-13  # on the amplitudes' size: it outweighs a wave function that is zero to rounding


class RuleSystem:
    """Amplitudes on every cell, the rules that bind them, and the wave that they add up to.

    Lengths are in unit coordinates, and each cell's amplitudes refer to the billiard's centre.
    """

    def __init__(self, model: Model, N: int | None = None) -> None:
        require_model(model)
        self.model, self.graph, self.symmetry = model, planar_graph(model), find_symmetry(model)
        self.N = mirrors.mirror_order(model) if N is None else N
        arguments.even_order("N", self.N, mirrors.MAX_N)
        if not mirrors.fits_mirrors(self.graph, self.symmetry, self.N):
            raise OutOfScope(
                f"N = {N}: the walls, barriers and symmetries do not all lie along the mirrors of "
                f"D_{N}; leave N out."
            )
        self.group = Dihedral(self.N)
        self.axis = mirrors.mirror_axis(self.graph, self.symmetry, self.N)
        self.cells = self.graph.cells()
        middles, normals = self.graph.ends.mean(axis=1), 1j * np.diff(self.graph.ends)[:, 0]
        self.left, self.right = (self.cell_at(middles + s * normals) for s in (1e-7, -1e-7))
        bulging = any(cell.convex_hull.area > cell.area * (1 + 1e-9) for cell in self.cells)
        if bulging or (self.left == self.right).any():
            raise OutOfScope(
                "a cell between the walls and barriers is not convex: a corner points inward or a "
                "barrier ends inside. Most states are singular there, as plane waves never are."
            )
        if len(self.cells) * len(self.group) > MAX_AMPLITUDES:
            raise OutOfScope(
                f"{len(self.cells)} cells with {len(self.group)} waves each are past the limit of "
                f"{MAX_AMPLITUDES} amplitudes."
            )
        self._samples = [self._quadrature(cell) for cell in self.cells]

    def cell_at(self, z: np.ndarray) -> np.ndarray:
        """The cell that holds each point, or -1 outside."""
        inside = np.array([shapely.intersects_xy(cell, z.real, z.imag) for cell in self.cells])
        return np.where(inside.any(axis=0), inside.argmax(axis=0), -1)

    def momenta(self, k0: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The 2N momenta as kx + i ky, along a new last axis."""
        return np.asarray(k0)[..., None] * np.exp(1j * (self.axis + self.group.angles(theta)))

    def sector_basis(self, sector: int) -> np.ndarray:
        """Orthonormal amplitudes of a sector's first partner, with shape (cells, 2N, n)."""
        centres = as_complex([cell.centroid.coords[0] for cell in self.cells])
        momenta = self.momenta(np.array(1.0), np.array(np.pi / (2 * self.N)))
        matrices = self.symmetry.representation(sector)
        weights = matrices[:, 0, 0] * matrices.shape[1]
        if matrices.shape[1] == 2 and not self.symmetry.has_mirrors:
            weights = matrices[:, 0, 0] - 1j * matrices[:, 1, 0]
        size = len(centres) * len(momenta)
        projector = np.zeros((size, size), weights.dtype)
        for g, weight in enumerate(weights):
            cells, waves = (
                KDTree(as_pairs(z)).query(as_pairs(self.symmetry.apply(g, z)))[1]
                for z in (centres, momenta)
            )
            projector[(cells[:, None] * len(momenta) + waves).ravel(), np.arange(size)] += weight
        values, vectors = np.linalg.eigh(projector / len(weights))
        return vectors[:, values > 0.5].reshape(len(centres), len(momenta), -1)

    def rules(self, basis: np.ndarray, k0: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The system's matrix at each (k0, θ), with shape (points, equations, unknowns).

        Rule 2 is written as continuity and jump, not solved for S, so that it has no poles.
        """
        momenta, rows = self.momenta(k0, theta), []
        indices = mirrors.mirror_indices(self.graph, self.axis, self.N).round().astype(int)
        for edge, (start, end) in enumerate(self.graph.ends):
            images = self.group.table[self.group.s(indices[edge]), : self.N]
            phases = np.exp(1j * (momenta.conj() * (start + end) / 2).real)[..., None]  # rule 1
            values, differences = [], []
            for cell in (self.left[edge], self.right[edge]):
                if cell >= 0:
                    waves = phases[:, : self.N] * basis[cell, : self.N]
                    reflected = phases[:, images] * basis[cell, images]
                    values.append(waves + reflected)
                    differences.append(waves - reflected)
            c = self.graph.couplings[edge]
            if np.isinf(c):  # rule 3
                rows += values
                continue
            normal = (momenta[:, : self.N] * abs(end - start) / (end - start)).imag[..., None]
            jump = 1j * normal * (differences[0] - differences[1]) - c * (values[0] + values[1]) / 2
            rows += [values[0] - values[1], jump / np.hypot(k0, c)[:, None, None]]
        n = basis.shape[2]
        return np.concatenate(
            [*rows, np.broadcast_to(PENALTY * np.eye(n), (len(k0), n, n))], axis=1
        )

    def waves(self, basis: np.ndarray, k0: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The matrix that samples the wave function, weighted to give its size on a cell."""
        momenta = self.momenta(k0, theta)[:, None]
        return np.concatenate(
            [
                np.sqrt(weights)[:, None] * np.exp(1j * (momenta.conj() * z[:, None]).real) @ block
                for (z, weights), block in zip(self._samples, basis, strict=True)
            ],
            axis=1,
        )

    def singular_values(
        self, basis: np.ndarray, k0: np.ndarray, theta: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The ratios ‖rules·A‖/‖Ψ‖, smallest first, and ‖A‖/‖Ψ‖ for the smallest.

        Measuring against Ψ and not against A ignores the amplitudes that cancel on a mirror.
        """
        ratios, sizes = [], []
        for part in np.array_split(np.arange(len(k0)), 1 + len(k0) * basis.size // 50_000):
            inverse = np.linalg.inv(
                np.linalg.qr(self.rules(basis, k0[part], theta[part]), mode="r")
            )
            W = np.linalg.qr(self.waves(basis, k0[part], theta[part]), mode="r")
            _, gains, directions = np.linalg.svd(W @ inverse)
            ratios.append(1 / np.maximum(gains, 1e-30))
            least = inverse @ directions[:, 0, :, None].conj()
            sizes.append(np.linalg.norm(least, axis=(1, 2)) * ratios[-1][:, 0])
        return np.concatenate(ratios), np.concatenate(sizes)

    def _quadrature(self, cell: shapely.Polygon) -> tuple[np.ndarray, np.ndarray]:
        triangles = shapely.constrained_delaunay_triangles(cell).geoms
        barycentric, weights = triangle_rule(int(np.sqrt(2 * self.N / len(triangles))) + 2)
        points = [as_complex(triangle.exterior.coords[:3]) @ barycentric for triangle in triangles]
        shares = [triangle.area / cell.area for triangle in triangles]
        return np.concatenate(points), np.outer(shares, weights).ravel()

"""The file that holds a spectrum. `FemSpectrum.save` describes its format."""

import json
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kybe_lib._common import arguments
from kybe_lib._common.files import replacing
from kybe_lib.fem._elements.mesh import Mesh
from kybe_lib.fem._elements.space import Space
from kybe_lib.fem._plan.domain import Domain, cut_wedge
from kybe_lib.fem.states import State
from kybe_lib.geometry._graph import distance_to_segments, planar_graph
from kybe_lib.geometry.model import Barrier, Model
from kybe_lib.geometry.symmetry import Symmetry
from kybe_lib.version import __version__

# Raise the version, and go on reading the old one, whenever an array changes its meaning. That
# includes the basis, the numbering of unknowns, the unit coordinates and the sectors' matrices.
FORMAT, FORMAT_VERSION = "kybe-spectrum", 1
LEVEL_ARRAYS = ("energies", "errors", "sectors")
STATE_FIELDS = ("energy", "energy_error", "uncertainty", "sector", "partner")
# What zipfile raises, by which of its bytes are wrong.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
# Endings that promise text or a table, which no program could then read from the file.
MISLEADING = r"\.(csv|tsv|txt|json|ya?ml|toml|xml|html?|md|tex|xlsx?|ods|parquet|feather)"


def write(path: Path, fields: Mapping[str, Any], states: Sequence[State] | None) -> None:
    """Store the fields of a `FemSpectrum`, and its states if it has kept them."""
    if re.fullmatch(MISLEADING, path.suffix.lower()):
        arguments.warn(
            f"path ends in {path.suffix}, but save writes a NumPy archive for kb.load; better end "
            'it in .npz. For a table, use pandas.DataFrame(spectrum.columns).to_csv("levels.csv").'
        )
    model = fields["model"]
    spaces = list(dict.fromkeys([fields["space"], *(state.space for state in states or ())]))
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"kybe-lib {__version__}",
        "symmetry": asdict(fields["symmetry"]),
        "c_per_g": model.c_per_g,
        "first": fields["first"],
        "n_unknowns": fields["n_unknowns"],
        "n_spaces": len(spaces),
        "has_states": states is not None,
    }
    arrays: dict[str, Any] = {
        "header": json.dumps(header, default=np.generic.item),
        "walls": model.walls,
        "robin": model.robin,
        "barriers": np.reshape([(*b.start, *b.end, b.c) for b in model.barriers], (-1, 5)),
        **{name: fields[name] for name in LEVEL_ARRAYS},
    }
    for k, space in enumerate(spaces):
        arrays |= {f"{x}_{k}": getattr(space.mesh, x) for x in ("points", "triangles", "segments")}
        arrays |= {f"{x}_{k}": getattr(space, x) for x in ("orders", "edge_orders")}
    if states is not None:
        arrays |= _state_arrays(states, spaces)
    with replacing(path) as file:
        np.savez(file, **arrays)


def read(path: Path) -> dict[str, Any]:
    """The fields of the `FemSpectrum` in a file."""
    _check_archive(path)
    with np.load(path, allow_pickle=False) as arrays:
        header = _header(path, arrays)
        try:
            return _fields(header, arrays)
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{path} was changed after it was saved: {error}") from error


def _state_arrays(states: Sequence[State], spaces: list[Space]) -> dict[str, Any]:
    arrays = {f"state_{name}": [getattr(state, name) for state in states] for name in STATE_FIELDS}
    distinct = {id(state.coefficients): state.coefficients for state in states}  # partners share
    numbers = {key: number for number, key in enumerate(distinct)}
    arrays["state_space"] = [spaces.index(state.space) for state in states]
    arrays["state_coefficients"] = [numbers[id(state.coefficients)] for state in states]
    return arrays | {f"coefficients_{j}": array for j, array in enumerate(distinct.values())}


def _check_archive(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(2)
        if not b"PK".startswith(start):  # how every zip archive begins
            raise _foreign(path)
        try:
            whole = zipfile.ZipFile(file).testzip() is None
        except ZIP_ERRORS:
            whole = False
    if not whole:
        raise ValueError(f"{path} is truncated or damaged; copy it again, or save it anew.")


def _header(path: Path, arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    try:
        header = json.loads(str(arrays["header"]))
        name, is_newer = header["format"], header["format_version"] > FORMAT_VERSION
    except (KeyError, TypeError, ValueError):
        raise _foreign(path) from None
    if name != FORMAT:
        raise _foreign(path)
    if is_newer:
        raise ValueError(
            f"{path} has the newer format version {header['format_version']}, and kybe-lib "
            f"{__version__} reads up to {FORMAT_VERSION}; upgrade kybe-lib to open it."
        )
    return header


def _foreign(path: Path) -> ValueError:
    return ValueError(f"{path} is not a spectrum; give a file that FemSpectrum.save wrote.")


def _fields(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    barriers = [Barrier((x0, y0), (x1, y1), c) for x0, y0, x1, y1, c in arrays["barriers"]]
    model = Model(arrays["walls"], barriers, arrays["robin"].tolist(), header.get("c_per_g", 1.0))
    domain = cut_wedge(model, planar_graph(model), Symmetry(**header["symmetry"]))
    spaces = [_space(arrays, k, domain) for k in range(header["n_spaces"])]
    states = _states(arrays, domain, spaces) if header["has_states"] else None
    levels = {name: arrays[name] for name in LEVEL_ARRAYS}
    if len({len(x) for x in (*levels.values(), states) if x is not None}) > 1:
        raise ValueError("its arrays disagree on the number of levels.")
    return {
        **levels,
        "symmetry": domain.symmetry,
        "model": model,
        "space": spaces[0],
        "n_unknowns": header["n_unknowns"],
        "first": header["first"],
        "_unfold": partial(_kept, states),
    }


def _space(arrays: Mapping[str, np.ndarray], k: int, domain: Domain) -> Space:
    points, segments = arrays[f"points_{k}"], arrays[f"segments_{k}"]
    # These are found anew, so that the file does not depend on how the graph numbers its edges.
    parents = distance_to_segments(points[segments].mean(axis=1), domain.graph.ends).argmin(axis=1)
    mesh = Mesh(points, arrays[f"triangles_{k}"], segments, parents)
    return Space(mesh, arrays[f"orders_{k}"], arrays[f"edge_orders_{k}"])


def _states(
    arrays: Mapping[str, np.ndarray], domain: Domain, spaces: list[Space]
) -> tuple[State, ...]:
    names = (*STATE_FIELDS, "space", "coefficients")
    rows = list(zip(*(arrays[f"state_{name}"].tolist() for name in names), strict=True))
    coefficients = {j: arrays[f"coefficients_{j}"] for j in {row[-1] for row in rows}}
    states = []
    for energy, error, uncertainty, sector, partner, k, j in rows:
        if coefficients[j].shape != (domain.symmetry.dimension(sector), len(spaces[k])):
            raise ValueError(f"coefficients_{j} does not fit its space.")
        states.append(
            State(energy, error, uncertainty, sector, partner, domain, spaces[k], coefficients[j])
        )
    return tuple(states)


def _kept(states: tuple[State, ...] | None) -> tuple[State, ...]:
    if states is None:
        raise ValueError("this spectrum was saved without states; solve it with keep_states=True.")
    return states

"""The model that the parameters of `your-billiard` describe, its verdict, and its examples."""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import kybe_lib as kb
from kybe_lib._common import arguments
from kybe_lib.edition._runs.chapters import examples, pick
from kybe_lib.edition._runs.reading import read_with_typed_names
from kybe_lib.edition.parameters import declared, resolve

CHAPTER = "your-billiard"
SOLVABLE_RATIO = 3  # the paper's pair, which stands in when no billiard is given
MOST_REASONS = 8  # that the chapter shows


def billiard(
    walls: Any, barriers: Any, mass_ratio: float | None, g: float, c: float | None, robin: Any
) -> kb.Model:
    """A polygon, or else two particles in a box. It warns of a parameter that has no effect."""
    if walls is not None and mass_ratio is not None:
        raise ValueError("give walls or mass_ratio, not both.")
    if walls is not None:
        model = kb.Model(walls, barriers or [], robin)
    elif barriers:
        raise ValueError("barriers need walls to stand in; give walls too.")
    else:
        ratio = SOLVABLE_RATIO if mass_ratio is None else mass_ratio
        model = kb.two_particles(1, 1 / arguments.positive("mass_ratio", ratio), g, robin=robin)

    if g != declared(CHAPTER)["g"].default:
        if walls is not None:
            arguments.warn("g has no effect with walls; a barrier's strength is its c.")
        elif c is not None:
            arguments.warn("g has no effect, because c replaces the strength that it gives.")
    if c is not None and not model.barriers:
        arguments.warn("c has no effect, because there are no barriers.")
    return model if c is None else model.with_coupling(c)


def warn_if_nothing_is_left(typed: Iterable[str], parameters: Mapping[str, Any]) -> None:
    """Whoever types a null for the walls or the mass ratio does not expect the paper's pair."""
    if parameters["walls"] is None and parameters["mass_ratio"] is None:
        for name in sorted({"walls", "mass_ratio"}.intersection(typed)):
            arguments.warn(
                f"{name} is null and no billiard is given, so this is the paper's pair, with the "
                f"mass ratio {SOLVABLE_RATIO}. Give walls or a mass_ratio for another."
            )


def solvability(vertices: kb.Diffraction) -> str:
    """The verdict on a whole billiard in Markdown, with its reasons and any solvable sectors."""
    if vertices.solvable:
        return "No vertex diffracts, so **this billiard is solvable.**"
    places = zip(vertices.points[:MOST_REASONS], vertices.reasons, strict=False)
    lines = ["**This billiard is not solvable,** because of these vertices.", ""]
    lines += [f"- At ({x:.6g}, {y:.6g}), {reason}." for (x, y), reason in places]
    if (more := len(vertices.points) - MOST_REASONS) > 0:
        lines.append(f"- And {more} more, which a run's results file lists.")
    symmetry = kb.find_symmetry(vertices.model, warn=False)
    if len(symmetry) > 1:
        with warnings.catch_warnings(action="ignore"):  # or each sector would repeat a near miss
            good = [s for s in symmetry.sectors if kb.diffraction(vertices.model, s).solvable]
        lines += [
            "",
            f"Solvable sectors of {symmetry.name}: {', '.join(map(str, good)) or 'none'}.",
        ]
    return "\n".join(lines)


def distinct_reasons(fits: Iterable[kb.BetheFit]) -> str:
    """The reasons for the verdicts in Markdown, without those that differ only in their numbers."""
    reasons: dict[str, str] = {}
    for level, fit in enumerate(fits):
        words_before_a_number = re.split(r"\d", fit.reason)[0]
        reasons.setdefault(words_before_a_number, f"*The reason for level {level}.* {fit.reason}")
    return "\n\n".join(reasons.values())


def solve_example(name: str | Path) -> kb.FemSpectrum:
    """The spectrum of the billiard in a parameter file of `your-billiard`.

    A bare name such as ``"double-well.yaml"`` is one of the book's examples. A file of your own is
    given as a `Path`, or with its folder, as in ``"./double-well.yaml"``.
    """
    is_bare = isinstance(name, str) and Path(name).name == name
    path = _example(str(name)) if is_bare else Path(name).expanduser()
    values, typed = read_with_typed_names(path)
    given = resolve(CHAPTER, values)
    warn_if_nothing_is_left(typed, given)
    n_levels, rtol = given.pop("n_levels"), given.pop("rtol")
    return kb.fem_spectrum(billiard(**given), n_levels, rtol)


def gallery(name: str) -> kb.FemSpectrum:
    """The spectrum of one of the book's examples, whatever the working folder holds."""
    return solve_example(examples()[name])


def _example(name: str) -> Path:
    """The book's file of this name. One that the reader may have meant instead is pointed out."""
    known, is_here = examples(), Path(name).is_file()
    advice = f'For the file in this folder, write "./{name}". But ' if is_here else ""
    path = pick(known, name, f"{advice}the book has no example")
    for own in (f"./{name}", f"examples/{name}"):  # `kybe lab` puts its copies in the second
        if Path(own).is_file() and Path(own).read_bytes() != path.read_bytes():
            arguments.warn(f'this is the book\'s {name}, and yours differs; for it, write "{own}".')
    return path

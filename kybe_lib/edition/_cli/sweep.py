"""``kybe sweep``: one chapter over a grid of parameters, in parallel and resumable."""

import argparse
import itertools
import math
import re
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from kybe_lib._common import arguments
from kybe_lib.edition._cli.run import chosen_parameters, warn_of_nulls
from kybe_lib.edition._runs.arithmetic import as_number
from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.collect import idle_axes, write_summary
from kybe_lib.edition._runs.execute import execute, warnings_in
from kybe_lib.edition._runs.export import LEFT_OUT
from kybe_lib.edition._runs.kernels import as_finished, share_cores, side_by_side
from kybe_lib.edition._runs.reading import parse
from kybe_lib.edition._runs.results import Point, digest, folders, stored
from kybe_lib.edition.cluster import executor_at
from kybe_lib.edition.parameters import Parameter, lookup
from kybe_lib.version import __version__

MAX_POINTS, MAX_JOBS = 10_000, 256


def command(options: argparse.Namespace) -> int:
    """Run the points that have no result yet, then collect all that have one."""
    chapter, out = options.chapter, options.out
    fixed, typed = chosen_parameters(options)
    axes = {name: _axis(lookup(chapter, name), text) for name, text in options.grid}
    if len(axes) < len(options.grid) or set(axes) & set(dict(options.parameter)):
        raise ValueError("a parameter of the grid is given twice; keep one.")
    arguments.integer("the grid's size", math.prod(map(len, axes.values())), 1, MAX_POINTS)
    if options.jobs is not None:
        arguments.integer("--jobs", options.jobs, 1, MAX_JOBS)
    grid = [fixed | dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]
    warn_of_nulls(chapter, [*typed, *axes], grid)
    points = folders(out, chapter, grid)
    out.mkdir(parents=True, exist_ok=True)

    todo = {}
    for folder, point in points.items():
        found = stored(folder, chapter, point)
        if found is None or _must_redo(options, *found):
            todo[folder] = point
    succeeded, lost = _compute(options, todo, n_reused=len(points) - len(todo))

    results = _collect(options, points)
    written = write_summary(out / chapter, digest([list(axes), grid]), list(axes), results)
    computed, failed = sum(succeeded), succeeded.count(False)
    print(
        f"{computed} computed, {len(points) - len(todo)} reused, {failed} failed. "
        f"Wrote {', '.join(map(str, written)) or 'no summary'}"
    )
    if lost:
        print(
            f"kybe sweep: {lost} What had finished is kept. To do the {len(todo) - computed} "
            "left, run the same command again, with a scheduler that answers or with none.",
            file=sys.stderr,
        )
    return 0 if computed == len(todo) else 1


def _must_redo(
    options: argparse.Namespace, result: dict[str, Any], notebook: dict[str, Any]
) -> bool:
    is_old = _version(result) != __version__
    is_abridged = LEFT_OUT in notebook.get("metadata", {})
    return (options.recompute and is_old) or (options.whole and is_abridged)


def _compute(
    options: argparse.Namespace, todo: dict[Path, Point], n_reused: int
) -> tuple[list[bool], str]:
    """Run and save points. Return which succeeded, and why the rest were not reached, if so."""
    chapter, source = options.chapter, chapter_source(options.chapter)
    # A Dask worker runs as many points at a time as it has threads, so each gets one.
    jobs, threads = (1, 1) if options.scheduler else share_cores(len(todo), options.jobs)
    succeeded: list[bool] = []
    try:
        with (
            executor_at(options.scheduler) as cluster,
            side_by_side(jobs) as local,
            tqdm(total=n_reused + len(todo), initial=n_reused, unit="point") as progress,
        ):
            run = partial(execute, chapter, source, threads=threads, whole=options.whole)
            running = {(cluster or local).submit(run, point): f for f, point in todo.items()}
            for future in as_finished(running):
                folder = running.pop(future)
                if error := future.exception():  # a worker was lost, or lacks the library
                    cause = f"{type(error).__name__}: {error}"
                else:
                    cause, path = future.result().cause, future.result().save(folder)
                    cause += f" See {path}" if cause else ""
                if cause:
                    where = _label(options, todo[folder])
                    progress.write(f"Failed at {where}. {cause}", file=sys.stderr)
                succeeded.append(not cause)
                progress.update()
    except ConnectionError as error:
        return succeeded, str(error)
    return succeeded, ""


def _collect(options: argparse.Namespace, points: dict[Path, Point]) -> list[dict[str, Any]]:
    """The results of the points that have them, with a warning for all that is doubtful in them."""
    results, places = [], defaultdict(list)
    for folder, point in points.items():
        if found := stored(folder, options.chapter, point):
            result, messages = found[0], warnings_in(found[1])
            if _version(result) != __version__:
                messages.append(
                    f"the result is from kybe-lib {_version(result)}, and this is {__version__}; "
                    "add --recompute to redo it."
                )
            results.append(result)
            for message in messages:
                places[message].append(_label(options, point))
    for message, (first, *others) in places.items():
        more = f" and {len(others)} more" if others else ""
        arguments.warn(f"at {first}{more}: {message}")
    for name in idle_axes([name for name, _ in options.grid], results):
        arguments.warn(f"the results are identical along the axis {name}.")
    return results


def _label(options: argparse.Namespace, point: Point) -> str:
    return ", ".join(f"{name} = {point[name]}" for name, _ in options.grid)


def _version(result: dict[str, Any]) -> str:
    return result.get("versions", {}).get("kybe-lib", "of unknown version")


def _axis(parameter: Parameter, text: str) -> list[Any]:
    name, text = parameter.name, text.strip()
    values = parse(text, name) if text.startswith(("[", "(")) else None
    if isinstance(values, list):
        flat = all(isinstance(value, str) for value in values)
        if flat and re.search(r"\d,\d", text) and ", " in text:
            arguments.warn(f"{text} is read as {len(values)} values; write decimals with a point.")
        return [parameter.typed(value) for value in values]
    if text.count(":") != 2:
        raise ValueError(
            f"the grid of {name} must be a list in square brackets, such as '[1, 2.5]', or "
            f"FIRST:LAST:COUNT; got {text!r}. Write decimals with a point, not a decimal comma."
        )
    first, last, count = (arguments.finite(name, as_number(name, x)) for x in text.split(":"))
    if not count.is_integer() or not 1 <= count <= MAX_POINTS:
        raise ValueError(f"the count in {text} must be a whole number from 1 to {MAX_POINTS}.")
    return [parameter.typed(f"{value:.15g}") for value in np.linspace(first, last, int(count))]

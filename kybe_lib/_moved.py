"""The earlier names of modules that have moved. Readers' notebooks and pickles name them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

FIGURES = (
    "algebra", "billiards", "chaos", "claims", "cover", "elements", "kaleidoscope", "lqzc",
    "packet", "rules", "style", "walls",
)  # fmt: skip
# Old name: new name, both within kybe_lib. A package takes its modules along.
MOVED = {
    "arguments": "_common.arguments",
    "bethe.lattice": "edition.calculations.lattice",
    "bethe.packet": "edition.calculations.packet",
    "claims": "edition.claims",
    "cli": "edition._cli",
    "controls": "edition.controls",
    "fem.elements": "fem._elements",
    "fem.plan": "fem._plan",
    "fem.solver": "fem._solver",
    "fem.symbolic": "edition.calculations.symbolic",
    "geometry.graph": "geometry._graph",
    "notebook": "edition.notebook",
    "solvability.system": "solvability._system",
    **{f"plots.{name}": f"edition.figures.{name}" for name in FIGURES},
}


class MovedModules(MetaPathFinder, Loader):
    """An import hook that answers an old name with the very module of the new one."""

    def find_spec(self, name: str, *_where: object, **_more: object) -> ModuleSpec | None:
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"kybe_lib.{old}."):
                new_name = f"kybe_lib.{new}" + name.removeprefix(f"kybe_lib.{old}")
                return ModuleSpec(name, self, loader_state=new_name)
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        spec = placeholder.__spec__
        assert spec is not None
        sys.modules[spec.name] = importlib.import_module(spec.loader_state)


def install() -> None:
    """Put the hook first. Python's own would load a second copy of a moved package's modules."""
    sys.meta_path.insert(0, MovedModules())

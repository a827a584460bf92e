"""Imports point one way, and one module touches FLINT's context."""

import ast
import graphlib
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"
LAYERS = [
    "errors",
    "_progress",
    "_stored",
    "balls",
    "qseries",
    "mp",
    "analytic",
    "expressions",
    "generating_function",
    "repeater.model",
    "repeater.spectral",
    "repeater.transfer",
    "repeater.quantities",
    "repeater.design",
    "repeater.formulas",
    "repeater.simulation",
    "repeater",
    "files",
    "sweeps",
    "plot",
    "cli",
    "__main__",
]
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imported(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def dependencies(module):
    own = [name for name in imported(module) if name.startswith("qasym.")]
    return {name if name in MODULES else name.rpartition(".")[0] for name in own}


def layer(module):
    return next(i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"qasym.{name}."))


def test_imports_point_one_way():
    graph = {module: dependencies(module) for module in MODULES if module != "qasym"}
    for module, others in graph.items():
        assert all(layer(other) <= layer(module) for other in others), module
    graphlib.TopologicalSorter(graph).prepare()  # raises at a cycle


def test_no_file_name_stands_twice_in_the_repeater():
    names = [name.rpartition(".")[2] for name in MODULES if name.startswith("qasym.repeater.")]
    assert sorted(names) == sorted(set(names))


def test_only_the_precision_module_touches_the_context():
    assert [module for module in MODULES if "flint.ctx" in imported(module)] == ["qasym.balls.precision"]

"""The public names, their arguments and the notebooks' parameters are promised to every later release.

After adding to them, renew the pin with `python tests/test_api.py`. Nothing in it may be lost.
"""

import ast
import dataclasses
import inspect
import json
import pkgutil
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import wilaya
from wilaya.data.dataset import Area, Dataset
from wilaya.pipeline.notebooks import read_notebook

ROOT = Path(__file__).parent.parent
PIN = ROOT / "tests" / "data" / "api.txt"
NAMES = [found.name for found in pkgutil.walk_packages(wilaya.__path__, "wilaya.") if "__" not in found.name]
PUBLIC = {
    name: module for name in ["wilaya", *NAMES] if getattr(module := import_module(name), "__all__", None)
}


def arguments(function):
    given = inspect.signature(function).parameters.values()
    return re.sub(
        r"^\(self(, )?", "(", str(inspect.Signature([each.replace(annotation=each.empty) for each in given]))
    )


def describe(name, value):
    if inspect.isfunction(value):
        yield name + arguments(value)
    elif inspect.isclass(value):
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        fields = getattr(value, "_fields", fields)
        yield name + (arguments(value) if value not in (Area, Dataset) and "__init__" in vars(value) else "")
        yield from (f"{name}.{field}" for field in fields if field[0] != "_")
        for member, what in vars(value).items():
            what = getattr(what, "__func__", what)
            if member[0] != "_" and (
                inspect.isfunction(what) or isinstance(what, property | cached_property)
            ):
                yield from describe(f"{name}.{member}", what)
    else:
        yield name


def surface():
    for module_name, module in PUBLIC.items():
        for name in module.__all__:
            yield from describe(f"{module_name}.{name}", getattr(module, name))
    yield from (line for kind in (Dataset, Area) for line in describe(kind.__name__, kind))
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        yield from (f"{path.name}: {parameter}" for parameter in read_notebook(path).defaults)


def test_the_public_surface_is_as_pinned():
    assert list(surface()) == PIN.read_text("utf-8").splitlines()


def test_the_manual_names_all_of_it():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name, module in PUBLIC.items():
        absent = [each for each in module.__all__ if not re.search(rf"`[\w.]*\b{each}\b", page)]
        assert not absent, name


@pytest.mark.parametrize(
    "path",
    sorted(ROOT.glob("notebooks/*.ipynb")) + sorted(ROOT.glob("notebooks/[rt]*/*.ipynb")),
    ids=lambda path: path.stem,
)
def test_notebooks_use_only_public_names(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    nodes = list(
        ast.walk(ast.parse("\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code")))
    )
    modules, used = {"wilaya": "wilaya"}, set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("wilaya"):
            for alias in node.names:
                if f"{node.module}.{alias.name}" in NAMES:
                    modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                else:
                    used.add((node.module, alias.name))
    for node in nodes:
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_") or node.attr.startswith("__"), node.attr
            if isinstance(node.value, ast.Name) and node.value.id in modules:
                used.add((modules[node.value.id], node.attr))
    assert used
    assert not {
        (module, name) for module, name in used if name not in getattr(PUBLIC.get(module), "__all__", [])
    }


def test_methods_stand_alone_and_the_build_knows_no_demography():
    def imports(folder):
        texts = (path.read_text("utf-8") for path in (ROOT / "lib" / "wilaya" / folder).rglob("*.py"))
        return {name for text in texts for name in re.findall(r"(?m)^\s*from wilaya\.(\w+)", text)}

    assert imports("methods") == {"methods", "errors"}
    assert "methods" not in imports("pipeline")


if __name__ == "__main__":
    PIN.write_text("\n".join(surface()) + "\n", encoding="utf-8")

"""What a notebook uses that the library no longer has, found without running it."""

import ast
import inspect
import json
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def lacking(path: Path) -> list[str]:
    """The names and arguments of wilaya that a notebook uses, and that are not there."""
    nodes = [node for cell in _code(path) for node in ast.walk(cell)]
    names, found = {}, []
    for name, target in _imports(nodes):
        try:
            names[name] = pkgutil.resolve_name(target)
        except (ImportError, AttributeError):
            found.append(target)
    # `chapter = wilaya.Chapter(...)` shows what `chapter` is. Any other assignment hides what a name was.
    made = {
        node.targets[0]: kind
        for node in nodes
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call)
        if inspect.isclass(kind := _meaning(node.value.func, names))
    }
    names |= {target.id: _Instance(kind) for target, kind in made.items() if isinstance(target, ast.Name)}
    for node in nodes:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node not in made:
            names.pop(node.id, None)
        elif isinstance(node, ast.arg):
            names.pop(node.arg, None)
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load):
            owner = _meaning(node.value, names)
            if (inspect.ismodule(owner) or isinstance(owner, _Instance)) and not _has(owner, node.attr):
                found.append(ast.unparse(node))
        elif isinstance(node, ast.Call):
            found += _unknown_arguments(node, _meaning(node.func, names))
    return list(dict.fromkeys(found))


class _Instance:
    def __init__(self, kind: type) -> None:
        self.kind = kind


def _code(path: Path) -> Iterator[ast.AST]:
    """The cells that are plain Python. The build reports any other fault of a notebook."""
    try:
        cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
        sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    for source in sources:
        try:
            yield ast.parse(re.sub(r"(?m)^[%!].*", "", source))
        except SyntaxError:
            continue


def _imports(nodes: list[ast.AST]) -> Iterator[tuple[str, str]]:
    """Each name that is imported from wilaya, and its full name."""
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                if (start + alias.name).partition(".")[0] == "wilaya" and alias.name != "*":
                    yield alias.asname or alias.name, start + alias.name


def _meaning(node: ast.AST, names: dict[str, Any]) -> Any:
    """What an expression such as `show.table` stands for; None if that cannot be known."""
    if isinstance(node, ast.Name):
        return names.get(node.id)
    if isinstance(node, ast.Attribute) and (owner := _meaning(node.value, names)) is not None:
        return getattr(owner.kind if isinstance(owner, _Instance) else owner, node.attr, None)
    return None


def _has(owner: Any, name: str) -> bool:
    if inspect.ismodule(owner):
        return hasattr(owner, name)
    if hasattr(owner.kind, name) or hasattr(owner.kind, "__getattr__"):
        return True
    classes = [kind for kind in owner.kind.__mro__ if kind.__module__.startswith("wilaya")]
    return any(
        name in inspect.get_annotations(kind) or re.search(rf"self\.{name}\b", inspect.getsource(kind))
        for kind in classes
    )


def _unknown_arguments(call: ast.Call, function: Any) -> list[str]:
    can_be_called = inspect.isfunction(function) or inspect.isclass(function)
    if not (can_be_called and function.__module__.startswith("wilaya")):
        return []
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # such as an exception's
        return []
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return []
    unknown = [each.arg for each in call.keywords if each.arg and each.arg not in parameters]
    return [f"{ast.unparse(call.func)}({name}=...)" for name in unknown]

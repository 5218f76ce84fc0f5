"""The rule for a cell that lacks its data: it says so and stops, and the cells that need it are passed over.

Jupyter has no such rule, so `Chapter` adds one. IPython hands each later cell to `Wrapper`, which puts
the cell's code inside a `with` block.
"""

import ast
import builtins
import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from IPython.core.getipython import get_ipython

from wilaya.analysis.names import Names, names_in
from wilaya.errors import Declined
from wilaya.show import jupyter, notes, output

_RULE, _RESULT = "__wilaya_rule__", "__wilaya_result__"


class Lacking(Declined):
    """The area has no data for a step. Without `what`, a report says nothing of it."""

    def __init__(self, what: str = "", needs: str = "") -> None:
        super().__init__(f"Not shown: {what}. It needs {needs}." if what else "There is nothing to work on.")
        self.what, self.needs = what, needs


class Rule:
    """What has happened to the cells of one notebook since its `Chapter` was made."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace = namespace
        self.cell: object = None  # what tells the running cell from the others
        self.names = Names()
        self._at_start: set[str] | None = None
        self._set_by: dict[str, object] = {}
        self._missing: dict[str, str] = {}  # the names that were not set, each with the cause
        self._functions: dict[str, frozenset[str]] = {}
        self._noted: dict[str, object] = {}
        self._declined: list[tuple[str, str]] = []
        self._forget: Callable[[object], None] = lambda cell: None

    def start_chapter(self, forget: Callable[[object], None]) -> None:
        """Begin afresh. `forget` is called with a cell whose records no longer hold."""
        self._set_by, self._missing, self._noted, self._forget = {}, {}, {}, forget

    def declined(self, what: str, reason: str) -> None:
        """Give a method's reason, once. It stays on the page even if its cell stops later."""
        if self._is_new(f"{what}: {reason}"):
            self._declined.append((what, reason))
            notes.declined(what, reason)

    def lacking(self, what: str, needs: str) -> None:
        if self._is_new(needs):
            notes.missing(what, needs)

    @contextmanager
    def running(self) -> Iterator[bool]:
        """Whether to run the cell. One that runs and then lacks its data is undone."""
        if self._at_start is None:
            self._at_start = set(self.namespace)
        before = {name: self.namespace[name] for name in self.names.written if name in self.namespace}
        self._forget(self.cell)
        self._declined = []
        self._noted = {cause: cell for cause, cell in self._noted.items() if cell != self.cell}
        self._functions |= self.names.functions
        if absent := sorted((self.names.read - self.names.written) & self._missing.keys()):
            self._pass_over(before, absent[0])
            yield False
            return
        try:
            yield True
        except Declined as reason:
            self._stop(before, reason)
        except NameError as error:
            if error.name is None or error.name not in self._missing:
                raise
            self._take_back()
            self._pass_over(before, error.name)
        else:
            for name in self.names.written:
                self._set_by.setdefault(name, self.cell)
                if name in self.namespace:
                    self._missing.pop(name, None)

    def _pass_over(self, before: dict[str, Any], absent: str) -> None:
        cause = self._missing[absent]
        self._undo(before, cause)
        _say_quietly(f"Passed over, because “{absent}” was not made. {cause}")

    def _stop(self, before: dict[str, Any], reason: Declined) -> None:
        self._take_back()
        needs = reason.needs if isinstance(reason, Lacking) else ""
        cause = f"It needs {needs}." if needs else str(reason)
        self._undo(before, cause)
        noted = len(self._noted)
        if not isinstance(reason, Lacking):
            self.declined("", str(reason))
        elif reason.what:
            self.lacking(reason.what, needs)
        if len(self._noted) == noted and not self._declined:
            _say_quietly(f"Passed over. {cause}")

    def _take_back(self) -> None:
        output.clear()
        for what, why in self._declined:
            notes.declined(what, why)

    def _undo(self, before: dict[str, Any], cause: str) -> None:
        """A name that another cell set keeps its value. Any other would hold an earlier run's, so it goes."""
        self._forget(self.cell)
        for name in self.names.written:
            elsewhere = name in (self._at_start or ()) or self._set_by.get(name, self.cell) != self.cell
            if elsewhere and name in before:
                self.namespace[name] = before[name]
            else:
                self.namespace.pop(name, None)
                self._set_by.pop(name, None)
                self._missing[name] = cause
        self._refuse_misspelt_names()

    def _refuse_misspelt_names(self) -> None:
        """Raise the error that Python would have raised if the whole cell had run."""
        used, waiting = set(), list(self.names.read_at_once)
        while waiting:
            if (name := waiting.pop()) not in used:
                used.add(name)
                waiting += self._functions.get(name, ())
        known = {*self.namespace, *self._missing, *self._set_by, *vars(builtins)}
        for name in sorted(used - known):
            raise NameError(f"name {name!r} is not defined{_nearest(name, known)}") from None
        for name, attribute in self.names.attributes:
            owner = self.namespace.get(name)
            is_fixed = isinstance(owner, ModuleType) or type(owner).__module__.startswith("wilaya.analysis")
            if is_fixed and not hasattr(type(owner), attribute) and not hasattr(owner, attribute):
                raise AttributeError(
                    f"{name} has no {attribute!r}{_nearest(attribute, dir(owner))}"
                ) from None

    def _is_new(self, cause: str) -> bool:
        new = cause not in self._noted
        self._noted.setdefault(cause, self.cell)
        return new


def _say_quietly(sentence: str) -> None:
    """Only in JupyterLab. A report lists what it lacks at its end."""
    if jupyter.is_live():
        notes.aside(sentence)


def _nearest(name: str, known: Iterable[str]) -> str:
    return "".join(f". Did you mean {near!r}?" for near in difflib.get_close_matches(name, known, 1))


class Wrapper(ast.NodeTransformer):
    """Puts each cell that IPython runs under the rule. It changes none of the cell's own statements."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self._new_cell = False

    def before_cell(self, info: Any) -> None:
        self._new_cell = True
        self.rule.cell = getattr(info, "cell_id", None) or info.raw_cell

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        # IPython also sends the code inside a magic such as %time. That is already within its cell's block.
        is_new, self._new_cell = self._new_cell, False
        futures = [node for node in cell.body if getattr(node, "module", "") == "__future__"]
        if not is_new or len(futures) == len(cell.body):
            return cell
        try:
            self.rule.names, block = _under_the_rule(cell.body[len(futures) :])
        except SyntaxError:
            return cell  # IPython will report it
        self.rule.namespace[_RULE] = self.rule
        return ast.Module([*futures, *block], [])


def _under_the_rule(body: list[ast.stmt]) -> tuple[Names, list[ast.stmt]]:
    with warnings.catch_warnings(action="ignore"):  # IPython will give them
        names = names_in(ast.Module(body, []))
    block = [_at(body[0], f"with {_RULE}.running() as {_RESULT}:\n if {_RESULT}: pass")]
    block[0].body[0].body = body
    if isinstance(last := body[-1], ast.Expr):
        # Jupyter shows the value of a cell's last line, so that value must come out of the block.
        body[-1] = keep = _at(last, f"{_RESULT} = []")
        keep.value.elts.append(last.value)
        block.append(_at(last, f"{_RESULT}.pop() if type({_RESULT}) is list else None"))
    return names, block


def _at(place: ast.stmt, source: str) -> Any:
    """A new statement, which a traceback shows at the place of one of the cell's own."""
    statement = ast.parse(source).body[0]
    for node in ast.walk(statement):
        ast.copy_location(node, place)
    return statement


_inner_shells: list[Any] = []


@contextmanager
def running_in(shell: Any) -> Iterator[None]:
    """Within this block, a new `Chapter` watches the cells of this shell, and not those of IPython's own."""
    _inner_shells.append(shell)
    try:
        yield
    finally:
        _inner_shells.pop()


def current_rule() -> Rule:
    """The rule of the running notebook. In a plain script there are no cells, and a stop is an exception."""
    shell = _inner_shells[-1] if _inner_shells else get_ipython()
    if shell is None:
        return Rule({})
    for transformer in shell.ast_transformers:
        if isinstance(transformer, Wrapper):
            return transformer.rule
    wrapper = Wrapper(Rule(shell.user_ns))
    shell.ast_transformers.append(wrapper)
    shell.events.register("pre_run_cell", wrapper.before_cell)
    return wrapper.rule

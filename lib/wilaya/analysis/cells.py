"""The rule for a cell that lacks its data: it says so and stops, and the cells that need it are passed over.

Jupyter has no such rule, so `Chapter` adds one. IPython hands each later cell to `Wrapper`, which puts
the cell's code inside a `with` block. `running.py` applies the same rule without IPython.
"""

import ast
import dis
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any

from IPython.core.getipython import get_ipython

from wilaya.errors import Declined
from wilaya.show import notes, output

_RULE, _RESULT = "__wilaya_rule__", "__wilaya_result__"


class Lacking(Declined):
    """The area has no data for a step. Without `what`, the cell stops and says nothing."""

    def __init__(self, what: str = "", needs: str = "") -> None:
        super().__init__(f"Not shown: {what}. It needs {needs}." if what else "There is nothing to work on.")
        self.what, self.needs = what, needs


@dataclass(frozen=True)
class Names:
    """The notebook's names that a cell reads, also inside its functions, and those that it sets."""

    read: frozenset[str]
    written: frozenset[str]


def names_in(code: CodeType) -> Names:
    read, written = set(), set()
    waiting = [code]
    while waiting:
        each = waiting.pop()
        waiting += [constant for constant in each.co_consts if isinstance(constant, CodeType)]
        for operation, argument in _instructions(each):
            if operation == "LOAD_NAME":
                read.add(each.co_names[argument])
            elif operation == "LOAD_GLOBAL":
                read.add(each.co_names[argument >> 1])
            elif operation == "STORE_NAME" and each is code:
                written.add(each.co_names[argument])
    return Names(frozenset(read), frozenset(written))


def _instructions(code: CodeType) -> Iterator[tuple[str, int]]:
    """Each operation and its argument. `dis.get_instructions` would take longer than most cells do."""
    steps, carried = code.co_code, 0
    for number, argument in zip(steps[::2], steps[1::2], strict=True):
        if number == dis.EXTENDED_ARG:
            carried = (carried | argument) << 8
        elif number:  # 0 marks the room that Python leaves for its own use
            yield dis.opname[number], carried | argument
            carried = 0


class Rule:
    """What has happened to the cells of one notebook since its `Chapter` was made."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace = namespace
        self.cell: object = None  # what tells the running cell from the others
        self.names = Names(frozenset(), frozenset())
        self._at_start: set[str] | None = None
        self._set_by: dict[str, object] = {}
        self._missing: set[str] = set()
        self._noted: dict[str, object] = {}
        self._declined: list[tuple[str, str]] = []
        self._forget: Callable[[object], None] = lambda cell: None

    def start_chapter(self, forget: Callable[[object], None]) -> None:
        """Begin afresh. `forget` is called with a cell whose records no longer hold."""
        self._set_by, self._missing, self._noted, self._forget = {}, set(), {}, forget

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
        if (self.names.read - self.names.written) & self._missing:
            self._undo(before)
            yield False
            return
        try:
            yield True
        except Declined as reason:
            self._stop(before, reason)
        except NameError as error:
            if error.name not in self._missing:
                raise
            self._stop(before, Lacking())
        else:
            self._missing -= self.names.written & self.namespace.keys()
            for name in self.names.written:
                self._set_by.setdefault(name, self.cell)

    def _stop(self, before: dict[str, Any], reason: Declined) -> None:
        self._undo(before)
        output.clear()
        for what, why in self._declined:
            notes.declined(what, why)
        if not isinstance(reason, Lacking):
            self.declined("", str(reason))
        elif reason.what:
            self.lacking(reason.what, reason.needs)

    def _undo(self, before: dict[str, Any]) -> None:
        """A name that another cell set keeps its value. Any other would hold an earlier run's, so it goes."""
        self._forget(self.cell)
        for name in self.names.written:
            elsewhere = name in (self._at_start or ()) or self._set_by.get(name, self.cell) != self.cell
            if elsewhere and name in before:
                self.namespace[name] = before[name]
            else:
                self.namespace.pop(name, None)
                self._set_by.pop(name, None)
                self._missing.add(name)

    def _is_new(self, cause: str) -> bool:
        new = cause not in self._noted
        self._noted.setdefault(cause, self.cell)
        return new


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
            self.rule.names, block = _under_the_rule(tuple(cell.body[len(futures) :]))
        except SyntaxError:
            return cell  # IPython will report it
        self.rule.namespace[_RULE] = self.rule
        return ast.Module([*futures, *block], [])


@lru_cache(maxsize=1000)  # a build's kernel hands over the very same statements for each area
def _under_the_rule(statements: tuple[ast.stmt, ...]) -> tuple[Names, list[ast.stmt]]:
    body = list(statements)
    with warnings.catch_warnings(action="ignore"):  # IPython will give them
        names = names_in(compile(ast.Module(body, []), "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT))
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


_without_ipython: list[Rule] = []


@contextmanager
def applying(rule: Rule) -> Iterator[None]:
    """Within this block, a new `Chapter` follows `rule` and leaves IPython alone."""
    _without_ipython.append(rule)
    try:
        yield
    finally:
        _without_ipython.pop()


def current_rule() -> Rule:
    """The rule of the running notebook. In a plain script there are no cells, and a stop is an exception."""
    if _without_ipython:
        return _without_ipython[-1]
    shell = get_ipython()
    if shell is None:
        return Rule({})
    for transformer in shell.ast_transformers:
        if isinstance(transformer, Wrapper):
            return transformer.rule
    wrapper = Wrapper(Rule(shell.user_ns))
    shell.ast_transformers.append(wrapper)
    shell.events.register("pre_run_cell", wrapper.before_cell)
    return wrapper.rule

"""Every area has the same cells. One of plain Python is compiled once, and run without IPython's steps."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import ast
import functools
import re
import warnings
from contextlib import nullcontext
from types import CodeType
from typing import Any, NamedTuple

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from wilaya.analysis.cells import Wrapper
from wilaya.analysis.names import Names, names_in

_NEEDS_IPYTHON = re.compile(r"\b(__future__|get_ipython|In(?! )|_i+h?\d*)\b")  # the last two are its history


class _Compiled(NamedTuple):
    statements: CodeType
    result: CodeType  # the last line, if that is an expression
    names: Names


class CellShell(InteractiveShell):
    def __init__(self, **options: Any) -> None:
        no_history_file = Config({"HistoryManager": {"enabled": False, "hist_file": ":memory:"}})
        super().__init__(config=no_history_file, **options)
        self._compiled = functools.lru_cache(maxsize=4096)(self._compile)
        self._untold: list[str] = []  # the cells that have run, and that IPython's history does not have yet

    def start_notebook(self) -> None:
        """Forget the names and the history of the last one."""
        self._untold.clear()
        if self.execution_count > 1:  # IPython has had a hand in it
            self.reset()
        else:
            for name in self.user_ns.keys() - {"__builtin__", "__builtins__", "__name__"}:
                del self.user_ns[name]
            self.init_user_ns()

    def run(self, source: str, cell_id: str) -> BaseException | None:
        """Run a cell as Jupyter would, and give any error that it raised."""
        count = self.execution_count + len(self._untold)
        cell = self._is_unhooked() and self._compiled(source, count, self.compile.flags)
        if not cell:
            self._tell_history()
            outcome = self.run_cell(source, store_history=True, cell_id=cell_id)
            raised: BaseException | None = outcome.error_before_exec or outcome.error_in_exec
            return raised
        self._untold.append(source)
        rule = next((each.rule for each in self.ast_transformers if isinstance(each, Wrapper)), None)
        if rule:
            rule.cell, rule.names = cell_id, cell.names
        self.events.trigger("pre_execute")
        try:
            with self.builtin_trap, rule.running() if rule else nullcontext(True) as goes_on:
                if goes_on:
                    exec(cell.statements, self.user_ns)
                    if (result := eval(cell.result, self.user_ns)) is not None:
                        self._tell_history()
                        self.displayhook(result)
        except BaseException as error:
            self.showtraceback(exception_only=isinstance(error, SystemExit), running_compiled_code=True)
            return error
        finally:
            self.events.trigger("post_execute")
        return None

    def _tell_history(self) -> None:
        history: Any = self.history_manager
        for source in self._untold:
            history.store_inputs(self.execution_count, source)
            self.execution_count += 1
        self._untold.clear()

    def _is_unhooked(self) -> bool:
        """Whether the notebook has left alone how IPython runs a cell, apart from the rule of its chapter."""
        called = self.events.callbacks
        hooks = [*self.ast_transformers, *self.input_transformers_post]
        hooks += [
            getattr(each, "__self__", None) for each in called["pre_run_cell"] + called["post_run_cell"]
        ]
        return self.ast_node_interactivity == "last_expr" and all(type(hook) is Wrapper for hook in hooks)

    def _compile(self, source: str, count: int, flags: int) -> _Compiled | None:
        """None for a cell that needs IPython: it has magics, `await`, a syntax error or a syntax warning."""
        lines = source.strip()
        if _NEEDS_IPYTHON.search(lines) or (
            "\n" not in lines and self.transform_cell(lines).strip() != lines
        ):
            return None  # on a line of its own, a magic such as `pwd` needs no percent sign
        name = self.compile.cache(source, count)
        try:
            with warnings.catch_warnings(action="error"):
                body = ast.parse(source, name).body
                names = names_in(ast.Module(body, []))
                last = body[-1].value if body and isinstance(body[-1], ast.Expr) else None
                statements = ast.Module(body[:-1] if last else body, [])
                return _Compiled(
                    compile(statements, name, "exec", flags, dont_inherit=True),
                    compile(ast.Expression(last) if last else "None", name, "eval", flags, dont_inherit=True),
                    names,
                )
        except (SyntaxError, ValueError):
            return None

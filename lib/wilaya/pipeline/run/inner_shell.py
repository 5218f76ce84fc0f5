"""Running a notebook's cells inside another program, such as JupyterLab's kernel, on the build's shell."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import contextlib
from collections.abc import Iterator
from typing import Any

from wilaya.analysis import cells
from wilaya.pipeline.run.plain_cells import CellShell
from wilaya.pipeline.run.shell import ResultHook
from wilaya.show import output


class _Collected(ResultHook):
    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        output.publish(None, format_dict)


class _InnerShell(CellShell):
    """It leaves the program's own `__main__`, prompts and handling of errors alone."""

    def _leave_alone(self, *_: Any, **__: Any) -> None:
        pass

    init_sys_modules = init_prompts = init_virtualenv = showtraceback = showsyntaxerror = _leave_alone


_idle: list[_InnerShell] = []  # a shell is slow to make, and remembers the cells that it has compiled


@contextlib.contextmanager
def inner_shell() -> Iterator[Any]:
    """A shell with an empty namespace. A `Chapter` that is made within this block watches its cells."""
    shell: Any = _idle.pop() if _idle else _InnerShell(displayhook_class=_Collected, cache_size=0)
    shell.init_create_namespaces()
    shell.start_notebook()
    shell.ast_transformers = []
    shell.events.callbacks["pre_run_cell"] = []
    try:
        with cells.running_in(shell):
            yield shell
    finally:
        _idle.append(shell)

"""A papermill engine that runs cells in this process's own IPython shell.

A Jupyter kernel is the same shell behind five sockets. Without them a cell costs about a
millisecond, and there is no port to race for or to reach from another machine.
"""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import base64
import contextlib
import functools
import io
import json
from collections.abc import Callable
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from jupyter_client.jsonutil import json_default
from nbformat import from_dict
from papermill.engines import Engine
from traitlets.config import Config


class _Outputs:
    """The outputs of the running cell, in the form in which a notebook stores them."""

    def __init__(self) -> None:
        self.current: list[Any] = []
        self.displays: dict[str, list[Any]] = {}
        self.clear_before_next = False

    def add(self, output_type: str, **fields: Any) -> Any:
        if self.clear_before_next:
            self.current.clear()
            self.clear_before_next = False
        self.current.append(_node({"output_type": output_type, **fields}))
        return self.current[-1]


_outputs = _Outputs()


def _node(value: Any) -> Any:
    """A copy that holds only what JSON can, as if it had crossed Jupyter's wire."""

    def plain(item: Any) -> Any:
        return base64.b64encode(item).decode() if isinstance(item, bytes) else json_default(item)

    # A browser cannot open a notebook with NaN in it.
    return from_dict(json.loads(json.dumps(value, default=plain), parse_constant=lambda _: None))


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, text: str) -> int:
        last = _outputs.current[-1] if _outputs.current and not _outputs.clear_before_next else {}
        if last.get("name") == self.name:
            last["text"].append(text)
        elif text:
            _outputs.add("stream", name=self.name, text=[text])
        return len(text)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **options: Any) -> None:
        fields = {"data": data, "metadata": metadata or {}}
        display_id = (options.get("transient") or {}).get("display_id")
        if options.get("update"):
            for output in _outputs.displays.get(display_id or "", []):
                output.update(_node(fields))
            return
        output = _outputs.add("display_data", **fields)
        if display_id:
            _outputs.displays.setdefault(display_id, []).append(output)

    def clear_output(self, wait: bool = False) -> None:
        _outputs.clear_before_next = wait
        if not wait:
            _outputs.current.clear()


class _ResultHook(DisplayHook):
    def write_output_prompt(self) -> None:
        """A notebook numbers its results itself."""

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        _outputs.add("execute_result", data=format_dict, metadata=md_dict or {}, execution_count=None)

    def finish_displayhook(self) -> None:
        self._is_active = False


class Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """There is no window, so `%matplotlib inline` has no event loop to start."""

    def should_run_async(self, raw_cell: str, **options: Any) -> bool:
        # IPython finds out by compiling the cell one more time.
        return ("await" in raw_cell or "async" in raw_cell) and super().should_run_async(raw_cell, **options)

    def _showtraceback(self, etype: Any, evalue: Any, stb: Any) -> None:
        _outputs.add("error", ename=etype.__name__, evalue=str(evalue), traceback=stb)


def start_shell() -> Shell:
    config = Config({"HistoryManager": {"enabled": False, "hist_file": ":memory:"}})
    # cache_size 0: keeping Out[n] would cost a full garbage collection at every reset.
    shell = Shell.instance(
        config=config, display_pub_class=_Publisher, displayhook_class=_ResultHook, cache_size=0
    )
    # Every area has the same cells, and searching them for magics is most of what IPython adds.
    magics: Any = shell.input_transformer_manager
    magics.transform_cell = functools.lru_cache(maxsize=2048)(magics.transform_cell)
    return shell


class WarmEngine(Engine):  # type: ignore[misc]
    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, *, shell: Shell, announce: Callable[[int], None], **_: Any
    ) -> None:
        _outputs.displays.clear()
        count = 0
        for index, cell in enumerate(nb_man.nb.cells):
            if cell.cell_type != "code" or not cell.source.strip():
                continue
            announce(cell_number(nb_man.nb, index))
            cell.execution_count = count = count + 1
            error = _run_cell(shell, cell)
            stopped_cleanly = isinstance(error, SystemExit) and not error.code
            if error and not stopped_cleanly and "raises-exception" not in cell.metadata.tags:
                nb_man.cell_exception(cell, index)
                nb_man.nb.metadata.papermill["error"] = (
                    f"cell {cell_number(nb_man.nb, index)}: {type(error).__name__}: {error}"
                )
            if stopped_cleanly or cell.metadata.papermill["exception"]:
                break


def cell_number(notebook: Any, index: int) -> int:
    """A cell's place in the notebook as its author has it, counting every cell from 1."""
    return max(
        1, sum("injected-parameters" not in cell.metadata.tags for cell in notebook.cells[: index + 1])
    )


def _run_cell(shell: Shell, cell: Any) -> BaseException | None:
    _outputs.current, _outputs.clear_before_next = [], False
    with contextlib.redirect_stdout(_Stream("stdout")), contextlib.redirect_stderr(_Stream("stderr")):
        result = shell.run_cell(cell.source, store_history=True)
    cell.outputs, _outputs.current = _outputs.current, []
    for output in cell.outputs:
        if output.output_type == "stream":
            output.text = "".join(output.text)
        elif output.output_type == "execute_result":
            output.execution_count = cell.execution_count
    # A figure that cannot be drawn fails after the cell's own code, and leaves only an output.
    late = [RuntimeError(f"{o.ename}: {o.evalue}") for o in cell.outputs if o.output_type == "error"]
    return result.error_before_exec or result.error_in_exec or next(iter(late), None)

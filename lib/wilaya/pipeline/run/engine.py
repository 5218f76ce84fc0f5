"""A papermill engine that runs cells in this process's own IPython shell.

A Jupyter kernel is the same shell behind five sockets. Without them a cell costs less than a
millisecond, and there is no port to race for or to reach from another machine.
"""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

from collections.abc import Callable, Iterator
from typing import Any

from papermill.engines import Engine

from wilaya.pipeline.run.shell import Shell

INJECTED = "injected-parameters"  # papermill's tag for the cell that it adds


class WarmEngine(Engine):  # type: ignore[misc]
    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, *, shell: Shell, announce: Callable[[int], None], **_: Any
    ) -> None:
        shell.outputs.displays.clear()
        count = 0
        for number, cell in numbered_cells(nb_man.nb):
            if cell["cell_type"] != "code" or not cell["source"].strip():
                continue
            announce(number)
            cell["execution_count"] = count = count + 1
            error = _run_cell(shell, cell)
            if isinstance(error, SystemExit) and not error.code:
                nb_man.nb.metadata.papermill |= {"error": f"cell {number}: it called exit()", "stopped": True}
                break
            if error and "raises-exception" not in cell.metadata.tags:
                nb_man.cell_exception(cell)
                nb_man.nb.metadata.papermill["error"] = f"cell {number}: {type(error).__name__}: {error}"
                break


def numbered_cells(notebook: Any) -> Iterator[tuple[int, Any]]:
    """Each cell with its place in the notebook as its author has it, counting every cell from 1."""
    number = 0
    for cell in notebook.cells:
        number += INJECTED not in cell["metadata"]["tags"]
        yield max(1, number), cell


def _run_cell(shell: Shell, cell: Any) -> BaseException | None:
    with shell.outputs.of_cell() as outputs:
        error = shell.run(cell["source"], cell["id"])
    cell["outputs"] = outputs
    for output in outputs:
        if output["output_type"] == "execute_result":
            output.execution_count = cell.execution_count
    # A figure that cannot be drawn fails after the cell's own code, and leaves only an output.
    late = [RuntimeError(f"{o.ename}: {o.evalue}") for o in outputs if o["output_type"] == "error"]
    return error or next(iter(late), None)

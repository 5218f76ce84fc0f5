"""The IPython shell of a kernel. It acts as Jupyter's does, and never waits for a user."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import builtins
import functools
import getpass
import multiprocessing
import os
import shutil
import subprocess
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any, NoReturn

from IPython.core.autocall import ExitAutocall
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.error import StdinNotImplementedError

from wilaya.pipeline.run.outputs import Outputs, as_json
from wilaya.pipeline.run.plain_cells import CellShell


class _Publisher(DisplayPublisher):
    shell: Any

    def publish(self, data: Any, metadata: Any = None, *_: Any, **options: Any) -> None:
        outputs = self.shell.outputs
        fields = {"data": data, "metadata": metadata or {}}
        display_id = (options.get("transient") or {}).get("display_id")
        for earlier in outputs.displays.get(display_id, []):
            earlier.update(as_json(fields))
        if not options.get("update"):
            output = outputs.add("display_data", **fields)
            if display_id:
                outputs.displays.setdefault(display_id, []).append(output)

    def clear_output(self, wait: bool = False) -> None:
        self.shell.outputs.clear(wait)


class ResultHook(DisplayHook):
    shell: Any

    def write_output_prompt(self) -> None:
        """A notebook numbers its results itself."""

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        self.shell.outputs.add("execute_result", data=format_dict, metadata=md_dict or {})

    def finish_displayhook(self) -> None:
        self._is_active = False

    def flush(self) -> None:
        """Forget the last results. IPython's own method would also run a full garbage collection."""
        self._ = self.__ = self.___ = ""


class _Exit(ExitAutocall):
    def __call__(self, code: Any = None, *, keep_kernel: bool = False) -> NoReturn:
        raise SystemExit(code)


class Shell(CellShell):
    """That of a kernel."""

    @functools.cached_property
    def outputs(self) -> Outputs:
        """Made for the first notebook, so that an error in starting the kernel still reaches the console."""
        return Outputs()

    def init_user_ns(self) -> None:
        self.exiter = _Exit(self)
        super().init_user_ns()
        # A reset removes these, and multiprocessing looks for `__spec__`.
        self.push(dict.fromkeys(["__spec__", "__loader__", "__package__", "__doc__"]), interactive=False)
        self.push(dict.fromkeys(["_", "__", "___"], ""), interactive=False)

    def enable_gui(self, gui: Any = None) -> None:
        """There is no window, so `%matplotlib inline` has no event loop to start."""

    def system(self, cmd: str) -> None:
        """Run a `!` command without input or a terminal, so that it cannot wait for an answer."""
        if cmd.rstrip().endswith("&"):
            raise OSError("Background processes not supported.")
        command = self.var_expand(cmd, depth=1)
        program = shutil.which(os.environ.get("SHELL", "sh")) if os.name == "posix" else None
        self.user_ns["_exit_code"] = status = subprocess.call(
            command,
            shell=True,
            executable=program,
            stdin=subprocess.DEVNULL,
            stdout=1,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        if status and getattr(self, "system_raise_on_error", False):
            raise subprocess.CalledProcessError(status, command)

    def _showtraceback(self, etype: Any, evalue: Any, stb: Any) -> None:
        self.outputs.add("error", ename=etype.__name__, evalue=str(evalue), traceback=stb)


def start_shell() -> Shell:
    """Make this process a kernel."""
    shell = Shell.instance(display_pub_class=_Publisher, displayhook_class=ResultHook)
    shell.set_hook("show_in_pager", lambda *_, **__: None)  # Jupyter keeps `name?` out of the notebook too
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    builtins.input = getpass.getpass = _refuse_input
    ForkingPickler.reducer_override = _refuse_what_workers_cannot_import  # type: ignore[method-assign]
    return shell


def _refuse_input(*_: Any, **__: Any) -> NoReturn:
    raise StdinNotImplementedError("nobody can answer during a build. Make the value a parameter.")


def _refuse_what_workers_cannot_import(_: Any, value: Any, /) -> Any:
    """A pool would start new workers for ever, as each one died looking for the notebook's function."""
    if isinstance(value, FunctionType | type) and value.__module__ == "__main__":
        kinds = {type(worker).__name__ for worker in multiprocessing.active_children()}
        if kinds & {"SpawnProcess", "ForkServerProcess"}:
            raise RuntimeError(
                f"other processes cannot use {value.__name__}, because it is defined in the notebook. "
                "Move it to a .py file, and import it."
            )
    return NotImplemented

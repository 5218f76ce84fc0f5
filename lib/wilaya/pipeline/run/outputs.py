"""Collecting what a cell prints and displays, in the form in which a notebook stores it."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import base64
import codecs
import contextlib
import io
import json
import os
import tempfile
from collections.abc import Iterator
from typing import Any

from jupyter_client.jsonutil import json_default
from nbformat import NotebookNode

from wilaya.show.output import Plain

_DESCRIPTORS = {"stdout": 1, "stderr": 2}


class Outputs:
    """The outputs of the running cell. It takes over the standard streams of the process."""

    def __init__(self) -> None:
        self._current: list[Any] = []
        self._clear_before_next = False
        self.displays: dict[str, list[Any]] = {}
        self._spools = {name: _Spool(descriptor) for name, descriptor in _DESCRIPTORS.items()}

    @contextlib.contextmanager
    def of_cell(self) -> Iterator[list[Any]]:
        """Gives a list, which holds the cell's outputs when the block ends."""
        collected: list[Any] = []
        self._current, self._clear_before_next = collected, False
        for spool in self._spools.values():
            spool.empty()
        with (
            contextlib.redirect_stdout(_Stream("stdout", self)),
            contextlib.redirect_stderr(_Stream("stderr", self)),
        ):
            yield collected
        self._take_spooled()
        self._current = []
        for output in collected:
            if output["output_type"] == "stream":
                output["text"] = "".join(output["text"])

    def add(self, output_type: str, **fields: Any) -> Any:
        self._take_spooled()
        return self._append({"output_type": output_type, **as_json(fields)})

    def print(self, name: str, text: str) -> None:
        self._take_spooled()
        self._append_text(name, text)

    def clear(self, wait: bool) -> None:
        self._take_spooled()
        self._clear_before_next = wait
        if not wait:
            self._current.clear()

    def _take_spooled(self) -> None:
        for name, spool in self._spools.items():
            self._append_text(name, spool.take())

    def _append_text(self, name: str, text: str) -> None:
        if not text:
            return
        if self._current and not self._clear_before_next and self._current[-1].get("name") == name:
            self._current[-1]["text"].append(text)
        else:
            self._append({"output_type": "stream", "name": name, "text": [text]})

    def _append(self, output: dict[str, Any]) -> Any:
        if self._clear_before_next:
            self._current.clear()
            self._clear_before_next = False
        node = NotebookNode(output)
        self._current.append(node)
        return node


def as_json(value: Any) -> Any:
    """A copy that holds only what JSON can, as if it had been sent by Jupyter's kernel."""

    def plain(item: Any) -> Any:
        return base64.b64encode(item).decode() if isinstance(item, bytes) else json_default(item)

    if isinstance(value, str | Plain):
        return value
    if type(value) is dict and all(isinstance(key, str) for key in value):
        return {key: as_json(item) for key, item in value.items()}
    # A browser cannot open a notebook with NaN in it.
    return json.loads(json.dumps(value, default=plain), parse_constant=lambda _: None)


class _Spool:
    """Catches what child processes and compiled code write. A pipe would stop them when it was full."""

    def __init__(self, descriptor: int) -> None:
        self._file = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 (lasts as long as the kernel)
        self._decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        self._taken = 0
        os.dup2(self._file.fileno(), descriptor)

    def take(self) -> str:
        if os.fstat(self._file.fileno()).st_size <= self._taken:
            return ""
        written = self._read_new()
        self._taken += len(written)
        return self._decoder.decode(written)

    def _read_new(self) -> bytes:
        if hasattr(os, "pread"):  # which leaves alone the position that is shared with the writers
            return os.pread(self._file.fileno(), os.fstat(self._file.fileno()).st_size, self._taken)
        self._file.seek(self._taken)
        return self._file.read()

    def empty(self) -> None:
        if os.fstat(self._file.fileno()).st_size:
            self._file.seek(0)
            self._file.truncate()
        self._taken = 0
        self._decoder.reset()


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str, outputs: Outputs) -> None:
        self.name, self._outputs, self._process = name, outputs, os.getpid()

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text)}")
        if os.getpid() == self._process:
            self._outputs.print(self.name, text)
        else:  # a forked worker, whose own copy of the outputs nobody reads
            os.write(self.fileno(), text.encode(errors="replace"))
        return len(text)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return _DESCRIPTORS[self.name]

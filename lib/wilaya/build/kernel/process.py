"""A kernel process's life: take a job from the pipe, run it, send back the outcome."""

import contextlib
import faulthandler
import multiprocessing
import os
import signal
import sys
import threading
from pathlib import Path
from typing import Any

import psutil

from wilaya.build.jobs import Outcome

_GRACE = 10  # seconds past the time limit, for the build to end a hung kernel itself


def serve(pipe: Any, root: Path | None, modules: list[Path], timeout: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_build, daemon=True).start()
    # jsonschema would spend two seconds compiling a grammar of IRIs, which notebooks do not use.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    from wilaya.build.kernel.running import Runner

    del sys.modules["rfc3987_syntax"]
    runner = Runner(root, modules)
    with Path(os.devnull).open("w") as nowhere, contextlib.suppress(EOFError, OSError):
        for stream in (1, 2):  # what compiled code prints would break up the progress bar
            os.dup2(nowhere.fileno(), stream)

        def announce(cell: int) -> None:
            pipe.send(cell)
            # Fires even when compiled code holds the interpreter and the build is gone.
            faulthandler.dump_traceback_later(min(timeout, 1e6) + _GRACE, exit=True, file=nowhere)

        while True:
            job = pipe.recv()
            try:
                outcome = runner.run(job, announce)
            except Exception as error:  # a notebook can break anything in its process
                outcome = Outcome(f"the kernel broke down: {type(error).__name__}: {error}")
            faulthandler.cancel_dump_traceback_later()
            pipe.send(outcome)


def _end_with_the_build() -> None:
    if build := multiprocessing.parent_process():
        build.join()
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process().children(recursive=True):
                child.kill()
        os._exit(1)

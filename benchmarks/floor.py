"""The floor: the cells of executed notebooks, run again as plain Python in one warm process.

Reads paths from standard input, and prints the CPU and wall-clock seconds of each as JSON.
"""

import contextlib
import io
import json
import sys
import time
from pathlib import Path


def run_cells(path: str) -> tuple[float, float]:
    cells = json.loads(Path(path).read_bytes())["cells"]
    namespace = {"__name__": "__main__"}
    cpu, wall = time.process_time(), time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in cells:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), namespace)
    return time.process_time() - cpu, time.perf_counter() - wall


if __name__ == "__main__":
    paths = json.load(sys.stdin)
    for warming in {Path(path).stem: path for path in reversed(paths)}.values():
        run_cells(warming)
    print(json.dumps({path: run_cells(path) for path in paths}))

"""A cell gives what it gives in Jupyter's own kernel, or fails at once with the reason."""

import json
import multiprocessing
import os
import subprocess
import sys

import nbformat
import pytest

from wilaya.show.estimates import ESTIMATES

# Jupyter reads the output of other processes in a thread, so those cells wait for it.
WAIT = "\nimport time; time.sleep(0.5)"
CELLS = [
    "print(repr(_), __name__, __spec__)",
    "import pandas as pd\nprint('a'); display(HTML('<b>b</b>')); print('c')\npd.DataFrame({'x': [1]})",
    "import asyncio\nawait asyncio.sleep(0)\n1 + 1;",
    "record('people', 5)",
    "6 * 7",
    "5 * 5;",
    "# only a comment",
    "_ + 1",
    "print(_, __, sorted(Out), In[-2])",
    "import os, subprocess, sys\nos.system('echo from a shell')" + WAIT,
    "subprocess.run([sys.executable, '-c', 'import sys; sys.exit(\"a complaint\")'])" + WAIT,
    "word = 'expanded'\n!echo {word}\nprint(_exit_code)",
    "lines = !echo kept\nlines",
    "!exit 3\nprint(_exit_code)",
    "for step in range(3): print(f'\\rstep {step}', end='')",
    "from IPython.display import clear_output\nprint('gone'); clear_output(); print('stays')",
    "print('gone'); clear_output(wait=True); print('stays'); clear_output(wait=True)",
    "handle = display('first', display_id=True)",
    "handle.update('second')",
    "handle.display('third')",
    "%%capture caught\nprint('hidden'); display(1)",
    "caught.stdout, len(caught.outputs)",
    "len?",
    "try: sys.stdout.write(b'bytes')\nexcept TypeError: print('refused')",
    "try: input()\nexcept NotImplementedError: print('no input')",
    "from concurrent.futures import ProcessPoolExecutor\n"
    "with ProcessPoolExecutor(1) as pool: print(list(pool.map(abs, [-1, -2])))",
    "import multiprocessing\nmultiprocessing.get_start_method()",
]
SQUARES = """
import multiprocessing
def square(x):
    print("working on", x, flush=True)
    return x * x
with multiprocessing.get_context({!r}).Pool(1) as pool:
    squares = pool.map(square, [2, 3])
print(squares)
"""


def outputs(cell):
    """Jupyter may send printed text in several pieces, and ends the lines of `!` as a terminal does."""
    joined = []
    for output in cell.get("outputs", []):
        output.get("data", {}).pop(ESTIMATES, None)  # a build keeps these in its store
        if "text" in output and joined and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return json.dumps(joined, sort_keys=True).replace("\\r\\n", "\\n")


def run(workspace, *cells):
    workspace.notebook("01_people", "# People", *cells)
    return workspace.run("--chapter", "people", "--timeout", "30")


def test_outputs_are_those_of_ipykernel(warm, tmp_path):
    assert run(warm, *CELLS).status == 0
    plain = tmp_path / "plain.ipynb"
    command = [sys.executable, "-m", "papermill", "notebooks/01_people.ipynb", plain, "-r", "area", "west"]
    # ipykernel leaves the output of other processes alone if it finds itself under pytest.
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    subprocess.run(command, cwd=warm.root, env=environment, check=True, capture_output=True)

    ours, theirs = (
        {cell.source: outputs(cell) for cell in nbformat.read(path, 4).cells if cell.source in CELLS}
        for path in (warm.out / "notebooks/west/people.ipynb", plain)  # not the kernel's first notebook
    )
    assert list(ours) == CELLS
    assert ours == theirs


def test_the_output_of_other_processes_keeps_its_place(warm):
    child = "subprocess.run([sys.executable, '-c', 'print(2, \"x\" * 200_000)'], stdout=sys.stdout)"
    assert run(warm, f"import subprocess, sys\nprint(1)\n{child}\nprint(3)").status == 0
    assert f"1\n2 {'x' * 200_000}\n3" in warm.page("areas/west")


@pytest.mark.parametrize("call", ["exit()", "quit()", "exit", "exit(0)", "import sys; sys.exit(0)"])
def test_a_chapter_that_stops_early_says_so(warm, call):
    result = run(warm, "record('before', 1)", call, "record('after', 1)")
    assert (result.status, "cell 5: it called exit()" in result.text) == (1, True)
    assert "stopped" in {row["status"] for row in warm.table("runs")}
    assert {row["indicator"] for row in warm.table()} == {"before"}
    assert "This notebook stopped early" in warm.page("areas/west")


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("exit('no census')", "SystemExit: no census"),
        ("input('Year?')", "Make the value a parameter"),
        ("import getpass; getpass.getpass()", "Make the value a parameter"),
        (SQUARES.format("spawn"), "cannot use square, because it is defined in the notebook"),
    ],
    ids=["exit", "input", "password", "spawned pool"],
)
def test_what_cannot_work_fails_at_once_with_the_reason(warm, cell, reason):
    result = run(warm, cell)
    assert result.status == 1
    assert reason in result.text


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_pool_runs_a_function_of_the_notebook(warm):
    assert run(warm, SQUARES.format("fork")).status == 0
    assert "working on 2\nworking on 3\n[4, 9]" in warm.page("areas/west")


@pytest.mark.skipif(os.name != "posix", reason="needs cat")
def test_commands_get_no_input(warm):
    assert run(warm, "!cat", "kept = !cat", "import os; os.system('cat')", "print('went on')").status == 0
    assert "went on" in warm.page("areas/west")


def test_the_page_has_only_the_last_frame_of_a_progress_bar(warm):
    frames = r"for step in range(3): print(f'\rstep {step}', end='')"
    assert run(warm, frames, r"print('long line\rLONG\r\nab\bc')").status == 0
    page = warm.page("areas/west")
    assert ">step 2</pre>" in page
    assert ">LONG line\nac</pre>" in page


@pytest.mark.parametrize(
    ("bundle", "noted"),
    [
        ({"application/vnd.plotly.v1+json": {}}, True),
        ({"application/vnd.plotly.v1+json": {}, "text/html": "<script>draw()</script>"}, True),
        ({"application/vnd.plotly.v1+json": {}, "image/svg+xml": "<svg/>"}, False),
        ({"application/vnd.jupyter.widget-view+json": {}, "text/plain": "IntSlider(value=0)"}, True),
        ({"application/pdf": "", "text/plain": "<Figure size 640x480 with 1 Axes>"}, True),
        ({"application/vnd.wilaya.settings+json": {"settings": []}, "text/plain": "x"}, False),
        ({"text/plain": "<Axes: >"}, False),
    ],
)
def test_an_output_that_the_page_cannot_show_leaves_a_note(warm, bundle, noted):
    assert run(warm, f"display({bundle}, raw=True)").status == 0
    assert ("cannot be shown on this page" in warm.page("areas/west")) == noted

"""A warm kernel behaves as a new one."""

import psutil

from tiny_workspace import published

LOOK = """
import decimal, os, random, sys, warnings
import matplotlib.pyplot as plt, numpy as np, pandas as pd
import helper
from wilaya import show, simulate
from wilaya.methods import ages

table = census.rows("population", [place])
print(random.random(), np.random.rand(), np.array([1 / 3]), decimal.Decimal(1) / 3, list(set("abcdef")))
print(os.path.basename(os.getcwd()), os.environ.get("MEDDLED"), "meddled" in sys.path, "left" in dir())
print(helper.BONUS, ages.__doc__, np.geterr(), table.population.sum())
print(show.PALETTE, simulate.countries.WOMEN_PER_CLUSTER)
warnings.warn("a warning")
display(pd.DataFrame({"x": [1 / 3]}), 1 / 3)
plt.plot([1, 2], "b");
"""
MEDDLE = """
left = 1
table["population"] = 0
plt.rcParams["lines.linewidth"] = 9
plt.style.use("dark_background")
pd.set_option("display.precision", 1)
random.seed(1); np.random.seed(1); np.set_printoptions(precision=1); np.seterr(all="raise")
decimal.getcontext().prec = 2
os.chdir(".."); os.environ["MEDDLED"] = "yes"; sys.path.append("meddled")
helper.BONUS += 1
ages.__doc__ = "patched"
show.PALETTE.reverse(); simulate.countries.WOMEN_PER_CLUSTER = 1
%precision 1
%config InlineBackend.figure_formats = ["svg"]
plt.switch_backend("agg"); plt.figure()
warnings.simplefilter("error")
"""


def test_warm_and_fresh_kernels_agree_though_a_notebook_meddles(cold):
    (cold.root / "notebooks/02_marriage.ipynb").unlink()
    cold.notebook("01_people", "# People", LOOK, MEDDLE)
    cold.build()
    cold.build("--fresh-kernels", "--jobs", "2", "--out", "fresh")
    assert "data:image/png" in cold.page("areas/west")
    assert published(cold.out) == published(cold.root / "fresh")


def test_a_kernel_is_replaced_when_it_grows_and_not_for_starting_large(cold, monkeypatch):
    monkeypatch.setattr("wilaya.pipeline.run.pool._RECYCLE_ABOVE", 0)
    cold.population(A=1, B=1, C=1, D=1)
    hoard = "import gc, os\nif area == 'c':\n    gc.hoard = b'x' * 200_000_000\nrecord('pid', os.getpid())"
    cold.notebook("01_people", "# People", hoard)
    cold.build("--chapter", "people")
    pids = cold.values("pid")
    assert pids["A"] == pids["B"] == pids["C"] != pids["D"]


def test_a_kernel_is_not_replaced_for_what_a_later_notebook_loads_once(cold, monkeypatch):
    monkeypatch.setattr("wilaya.pipeline.run.pool._RECYCLE_ABOVE", 0)
    cold.population(A=1, B=1, C=1)
    (cold.root / "notebooks/02_marriage.ipynb").unlink()
    load = "import gc\ngc.loaded = getattr(gc, 'loaded', None) or b'x' * 200_000_000"
    cold.notebook("01_people", "# People", "import os\nrecord('pid', os.getpid())")
    cold.notebook("02_large", "# Large", load)
    cold.build("--chapter", "people", "--chapter", "large")
    assert len(set(cold.values("pid").values())) == 1


def test_a_new_notebook_does_not_excuse_what_a_kernel_has_grown_before(cold, monkeypatch):
    monkeypatch.setattr("wilaya.pipeline.run.pool._RECYCLE_ABOVE", 600_000_000)
    cold.population(A=1, B=1, C=1, D=1)
    (cold.root / "notebooks/02_marriage.ipynb").unlink()
    grow = """
    import gc, os, psutil
    if area == {area!r}:
        gc.hoard_{area} = b"x" * ({size} - psutil.Process().memory_info().rss)
    record({name!r}, os.getpid())
    """
    cold.notebook("01_people", "# People", grow.format(area="b", size=560_000_000, name="first"))
    later_cell = grow.format(area="c", size=640_000_000, name="later")
    cold.notebook("02_later", "# Later", later_cell, reads=["people"])
    cold.build("--chapter", "people", "--chapter", "later")
    first, later = cold.values("first"), cold.values("later")
    assert first["A"] == later["C"] != later["D"]


def test_kernels_are_spawned_listen_on_no_port_and_leak_no_files(warm):
    warm.population(**{f"Area {number}": 1 for number in range(30)})
    probe = """
    import multiprocessing, psutil
    kernel = psutil.Process()
    files = lambda process: process.num_handles() if psutil.WINDOWS else process.num_fds()
    record("spawned", int(type(multiprocessing.current_process()).__name__ == "SpawnProcess"))
    record("ports", len(kernel.net_connections("inet") + kernel.parent().net_connections("inet")) - already)
    record("kernel files", files(kernel))
    record("build files", files(kernel.parent()))
    """
    already = len(psutil.Process().net_connections("inet"))
    warm.notebook("01_people", "# People", f"already = {already}", probe)
    warm.build("--chapter", "people")
    assert set(warm.values("spawned").values()) == {1}
    assert set(warm.values("ports").values()) == {0}
    for counts in (warm.values("kernel files").values(), warm.values("build files").values()):
        assert max(counts) - min(counts) <= 3  # the build may be caught writing a file


def test_cleared_output_is_neither_shown_nor_recorded(warm):
    cleared = "from IPython.display import clear_output\nrecord('early', 1)\nclear_output()\nprint('A note')"
    replaced = "record('first', 1)\nclear_output(wait=True)\nrecord('second', 2)\nclear_output(wait=True)"
    warm.notebook("01_people", "# People", cleared, replaced)
    warm.build("--chapter", "people")
    assert {row["indicator"] for row in warm.table()} == {"second"}
    page = warm.page("areas/east")
    assert ("A note" in page, "early is" in page, "first is" in page) == (True, False, False)


def test_what_a_notebook_hooks_into_the_shell_is_gone_for_the_next(warm):
    hooks = """
    import ast
    shell = get_ipython()
    record("transformers", len(shell.ast_transformers))
    record("callbacks", len(shell.events.callbacks["pre_run_cell"]))
    shell.ast_transformers.append(ast.NodeTransformer())
    shell.events.register("pre_run_cell", lambda info: None)
    """
    warm.notebook("01_people", "# People", hooks)
    warm.build("--chapter", "people")
    assert list(warm.values("transformers").values()) == [0, 0, 0]
    assert len(set(warm.values("callbacks").values())) == 1


def test_a_future_import_holds_for_its_own_notebook_only(warm):
    look = "def f(x: int): pass\nrecord('as_text', int(f.__annotations__['x'] == 'int'))"
    warm.notebook("01_people", "# People", look, "from __future__ import annotations")
    warm.build("--chapter", "people")
    assert list(warm.values("as_text").values()) == [0, 0, 0]


def test_a_cell_that_is_compiled_once_acts_alike_for_every_area(warm):
    doubling = """
    import ast

    class Double(ast.NodeTransformer):
        def visit_Constant(self, node):
            if node.value in (21, 42):
                node.value *= 2
            return node

    get_ipython().ast_transformers.append(Double())
    """
    magics = "folder = %pwd\nrecord('magic', int(len(folder) > 0))"
    warm.notebook("01_people", "# People", "same = place is 1", magics, doubling, "record('doubled', 21)")
    warm.build("--chapter", "people")
    assert list(warm.values("doubled").values()) == [42, 42, 42]
    assert list(warm.values("magic").values()) == [1, 1, 1]
    executed = [path.read_text("utf-8") for path in warm.out.glob("notebooks/*/people.ipynb")]
    assert ["SyntaxWarning" in text for text in executed] == [True, True, True]

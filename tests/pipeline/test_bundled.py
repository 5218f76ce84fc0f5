"""The build's promises, on the real notebooks and the bundled data."""

import shutil

from tiny_workspace import published
from wilaya.workspace import bundled


def test_a_report_owes_nothing_to_what_ran_before_it(cold):
    for name, source in (("notebooks", bundled("notebooks")), ("census", bundled("data") / "kenya")):
        shutil.rmtree(cold.root / name)
        shutil.copytree(source, cold.root / name)
    (cold.root / "notebooks/teaching/08_which_method.ipynb").unlink()  # slow, and tested with the lessons
    both = ("--area", "Kisumu", "--area", "Lamu")
    ran = cold.build(*both)
    assert {name.partition("/")[0] for name in ran if "/" in name} == {
        "kenya",
        "nyanza",
        "kisumu",
        "coast",
        "lamu",
    }
    first = published(cold.out)
    assert len(first["areas/kisumu.html"]) < 1_500_000
    assert not any(str(cold.root).encode() in content for content in published(cold.out, [".ipynb"]).values())

    # A new kernel, which has seen neither Lamu nor its province.
    assert cold.build("--area", "Kisumu", "--force") == {
        n for n in ran if not n.startswith(("coast", "lamu"))
    }
    assert published(cold.out) == first

    assert cold.build(*both) == set()
    with (cold.data / "breastfeeding.csv").open("a") as table:
        table.write("\n")
    assert {name.partition("/")[2] for name in cold.build(*both)} == {"bongaarts"}

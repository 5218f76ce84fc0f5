"""The build's promises, on the real chapters and the bundled data."""

import shutil

from tiny_workspace import published
from wilaya.workspace import bundled


def test_a_report_owes_nothing_to_what_ran_before_it(cold):
    for name, source in (("notebooks", bundled("notebooks")), ("census", bundled("data") / "kenya")):
        shutil.rmtree(cold.root / name)
        shutil.copytree(source, cold.root / name)
    (cold.root / "notebooks/teaching/08_which_method.ipynb").unlink()  # slow, and tested with the lessons
    both = ("--area", "Kisumu", "--area", "Lamu")
    cold.build(*both)
    first = published(cold.out)
    assert len(first["areas/kisumu.html"]) < 1_500_000

    # A new kernel, which has seen no other area.
    assert len(cold.build("--area", "Kisumu", "--force")) == 9
    assert published(cold.out) == first

    assert cold.build(*both) == set()
    with (cold.data / "breastfeeding.csv").open("a") as table:
        table.write("\n")
    assert cold.build(*both) == {"kisumu/bongaarts", "lamu/bongaarts"}

"""In any layout, a census comes back exact or is refused, and nearly always it comes back."""

import os
import shutil

from random_layouts import AGES, NATION, printed
from wilaya.cli import main

SEEDS = range(int(os.environ.get("WILAYA_FIRST_LAYOUT", "0")), int(os.environ.get("WILAYA_LAYOUTS", "40")))


def faults(importer, listed, population):
    """How the dataset differs from the truth: in its total, its cells, or the parent of an area."""
    data, tree = importer.data, importer.tree()
    expected = {
        (area.path[-1] if area.path else NATION, sex, age): count
        for area in listed
        for sex, counts in zip(("male", "female"), area.counts, strict=True)
        for age, count in zip(AGES, counts, strict=True)
    }
    rows = data._contents.given["population"]
    found = dict(
        zip(
            zip(data.names(rows["area_id"]), rows["sex"], rows["age"], strict=True),
            rows["population"],
            strict=True,
        )
    )
    provinces = {area.path for area in listed if len(area.path) == 1}
    links = ["/".join(area.path) for area in listed if area.path[:-1] in provinces]
    checks = {
        "total": data.totals(data.area()).tolist() == [population],
        "cells": found == expected,
        "tree": all(any(path.endswith(link) for path in tree) for link in links),
    }
    return [name for name, right in checks.items() if not right]


def test_a_census_in_random_layouts(importer):
    wrong, refused = {}, {}
    for seed in SEEDS:
        text, listed, population, layout = printed(seed)
        shutil.rmtree(importer.into, ignore_errors=True)
        status = main(["import", str(importer.file(text)), "--year", "2020", "--into", str(importer.into)])
        said = importer.capsys.readouterr()
        if status:
            refused[seed] = f"{layout}: {said.err}"
        elif found := faults(importer, listed, population):
            wrong[seed] = f"{layout}: {found}"
    assert not wrong, "\n".join(f"{seed} {fault}" for seed, fault in (wrong | refused).items())
    assert len(refused) <= 0.1 * len(SEEDS), "\n".join(f"{seed} {cause}" for seed, cause in refused.items())

"""A census in a made-up language and a random layout comes in exactly, at once or after one question."""

import itertools
import os
import random
import re
import shlex
import shutil

import numpy as np

from wilaya.cli import main

SEEDS = range(int(os.environ.get("WILAYA_FIRST_LAYOUT", "0")), int(os.environ.get("WILAYA_LAYOUTS", "12")))
AGES = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 80, 5)), "80+"]
AREAS = ["Orvel", "Tasmir", "Quenby", "Lodrim"]


def census(seed):
    """Counts by area, sex, age and a further dimension."""
    rng = np.random.default_rng(seed)
    by_age = np.array([1, 4, *[5] * 16]) * np.exp(-0.1 * np.arange(18))
    by_sex = np.array([np.linspace(1.05, 1.0, 18) * np.r_[[1] * 13, 0.9, 0.85, 0.8, 0.7, 0.6], np.ones(18)])
    sizes = np.array([3100, 5200, 4000, 2300]) * rng.uniform(0.9, 1.1, 4)
    return rng.poisson(np.einsum("p,sa,a,x->psax", sizes, by_sex, by_age, [0.55, 0.3, 0.15]))


def printed(seed):
    """The text of a file. Each member of a dimension is a label, and the positions that it adds up."""
    rng, counts = random.Random(seed), census(seed)

    def word():
        return "".join(rng.choice("bgkprtvz") + rng.choice("aeiou") for _ in range(3)).capitalize()

    def members(labels, total, chance):
        listed = [(label, [n]) for n, label in enumerate(labels)]
        if rng.random() < chance:
            listed.insert(rng.choice([0, len(listed)]), (total, list(range(len(labels)))))
        return listed

    years, to = word().lower(), rng.choice(["-", " zu ", "~"])
    ages = [
        rng.choice([f"{word()} 1 {years}", word()]),
        *(f"{age.replace('-', to)} {years}" for age in AGES[1:-1]),
    ]
    ages.append(rng.choice([f"80 {years} {word().lower()}", word()]))
    sexes, both = rng.choice([((word(), word()), word()), (("1", "2"), "0"), (("Male", "Female"), word())])
    dimensions = {
        "area": members(AREAS, "Total", 0.5),
        "sex": members(sexes, both, 0.5),
        "age": members(ages, word(), 0.6),
        "further": members([word() for _ in range(3)], word(), 1)
        if rng.random() < 0.5
        else [("", [0, 1, 2])],
    }
    across = rng.choice(
        [None, "age", *["sex"] * (both != "0"), *["further"] * (len(dimensions["further"]) > 1)]
    )
    down = [name for name in dimensions if name != across and len(dimensions[name]) > 1]
    rng.shuffle(down)
    coded = [name for name in down if name in ("area", "age") and rng.random() < 0.3]
    known = {"area": "District", "sex": "Sex", "age": "Age"}
    if "further" not in down and rng.random() < 0.5:
        known.pop("area")
    known = {name: text for name, text in known.items() if name == "area" or rng.random() < 0.5}
    header = [text for name in down for text in [word()] * (name in coded) + [known.get(name) or word()]]
    rows = [header + ([label for label, _ in dimensions[across]] if across else [word()])]
    for chosen in itertools.product(*(enumerate(dimensions[name]) for name in down)):
        at = {name: listed[0][1] for name, listed in dimensions.items()}
        row = []
        for name, (n, (label, at[name])) in zip(down, chosen, strict=True):
            row += [f"X{chr(65 + n)}"] * (name in coded) + [label]
        for _, positions in dimensions[across] if across else [(None, None)]:
            row.append(counts[np.ix_(*(positions if name == across else at[name] for name in at))].sum())
        rows.append(row)
    if rng.random() < 0.3:  # as a table builder prints it, with the year over the numbers
        rows.insert(0, header + [2020] * (len(rows[0]) - len(header)))
    if rng.random() < 0.3:  # with dots that indent the ages
        rows = [[f"..{cell}" if cell in ages else cell for cell in row] for row in rows]
    return "".join(",".join(map(str, row)) + "\n" for row in rows), counts.sum(axis=3)


def test_a_census_in_unknown_words(importer):
    wrong, refused = {}, {}
    for seed in SEEDS:
        text, counts = printed(seed)
        truth = dict(zip(itertools.product(AREAS, ["male", "female"], AGES), counts.ravel(), strict=True))

        def result(*options, text=text):
            shutil.rmtree(importer.into, ignore_errors=True)
            status = main(
                ["import", str(importer.file(text)), "--year", "2020", *options, "--into", str(importer.into)]
            )
            said = importer.capsys.readouterr()
            return None if status else importer.cells(), said.err or said.out

        cells, said = result()
        if cells is None:
            answers = re.findall(r": \d\. .*, add (--.*)", said)
            if not any(result(*shlex.split(answer))[0] == truth for answer in answers):
                refused[seed] = f"{text[:200]}\n{said}"
        elif cells != truth:
            wrong[seed] = f"{text[:200]}\n{said}"
    told = "\n".join(f"{seed}: {fault}" for seed, fault in (wrong | refused).items())
    assert not wrong, told
    assert not refused, told

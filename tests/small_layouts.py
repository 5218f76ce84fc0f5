"""One small census, and templates that print it in different layouts."""

AGES = ["0-4", "5-9", "10-14", "15+"]
COUNTS = {
    ("Amani", "male"): [1510, 1320, 1130, 4540],
    ("Amani", "female"): [1490, 1310, 1170, 4830],
    ("Bahari", "male"): [705, 615, 525, 2135],
    ("Bahari", "female"): [695, 625, 515, 2365],
}
CENSUS = {(*key, age): n for key, counts in COUNTS.items() for age, n in zip(AGES, counts, strict=True)}
AREAS, SEXES = ["Amani", "Bahari"], ["male", "female"]


def n(area=None, sex=None, age=None):
    """A count; None is the total."""
    return sum(
        v
        for key, v in CENSUS.items()
        if all(w in (None, k) for w, k in zip((area, sex, age), key, strict=True))
    )


def each(row, areas=(None,), sexes=(None,), ages=(None,), total="Total"):
    """Rows from a template: {n} is the count, {m}, {f}, {t} are by sex, {ages}, {males}, {females} by age."""
    lines = []
    for area in areas:
        for sex in sexes:
            for age in ages:
                across = {
                    name: ",".join(str(n(area, s, a)) for a in AGES)
                    for name, s in {"ages": sex, "males": "male", "females": "female"}.items()
                }
                counts = {"m": n(area, "male", age), "f": n(area, "female", age), "t": n(area, None, age)}
                counts |= {"n": n(area, sex, age), "a": n("Amani", sex, age), "b": n("Bahari", sex, age)}
                counts |= {
                    "rest": n(area, sex, age) - 100,
                    "pairs": ",".join(f"{n(area, 'male', a)},{n(area, 'female', a)}" for a in AGES),
                }
                counts["quad"] = ",".join(str(n(p, s, age)) for p in AREAS for s in SEXES)
                lines.append(
                    row.format(area=area or total, sex=sex or total, age=age or total, **counts, **across)
                )
    return "".join(f"{line}\n" for line in lines)


def blocks(opening, row, ages=AGES, sexes=(None,)):
    return "".join(each(opening, [area]) + each(row, [area], sexes, ages) for area in AREAS)


LONG = "area,sex,age,population\n" + each("{area},{sex},{age},{n}", AREAS, SEXES, AGES)
WIDE = "District,Age,Male,Female\n" + each("{area},{age},{m},{f}", AREAS, ages=AGES)

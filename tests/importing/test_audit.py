"""Files that a reader could get silently wrong: each is read rightly, or refused with a step that works."""

import ast
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest

from random_layouts import AGES, NATION, Area, census, text
from wilaya.importing import audit

YEAR = ("--year", 2020)
AREAS = census(3)
EVERYONE = AREAS[0].counts.sum()
PROVINCES = [area for area in AREAS if len(area.path) == 1]
DISTRICTS = [area for area in AREAS if len(area.path) == 2]


def name(area):
    return area.path[-1] if area.path else NATION


def by_age(areas, headings=("Area",), labels=lambda area: [name(area)]):
    rows = ([*labels(a), age, *pair] for a in areas for age, pair in zip(AGES, a.counts.T, strict=True))
    return text([*headings, "Age", "Male", "Female"], *rows)


def with_totals(areas, extra=0):
    """Ages across, after a total that is too large by the share `extra`."""
    rows = ([name(a), round(a.counts.sum() * (1 + extra)), *a.counts.sum(axis=0)] for a in areas)
    return text(["Area", "Total", *AGES], *rows)


def total(importer):
    return importer.data.totals(importer.data.area()).item()


def hints(message):
    return [shlex.split(options) for options in re.findall(r", add (--.*)", message)]


def test_the_audit_uses_none_of_the_guesswork():
    imported = {
        node.module
        for file in Path(audit.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and re.search(r"importing\.(recognise|extract|areas)", node.module)
    }
    assert imported == {"wilaya.importing.recognise.mapping"}


# Counted twice


CODES = {
    "a column for each level": (("State", "Sub.", "Place name"), lambda a: [f"{a.codes[0]:02}", a.codes[1]]),
    "zeros at the end": (("Code", "Name"), lambda a: [f"{a.codes[0]:02}{a.codes[1]:02}"]),
    "a longer code for a smaller area": (
        ("ID", "Name"),
        lambda a: ["V" + "-".join(map(str, filter(None, a.codes)))],
    ),
}


@pytest.mark.parametrize("kind", ["zeros at the end", "a longer code for a smaller area"])
def test_codes_give_the_levels_in_any_order(importer, kind):
    _, codes = CODES[kind]
    shuffled = sorted(AREAS, key=lambda area: name(area)[::-1])
    importer(by_age(shuffled, ("Code", "Name"), lambda a: [*codes(a), name(a)]), *YEAR)
    assert importer.tree() == {"/".join([NATION, *area.path]) for area in AREAS}


def test_codes_under_the_name_of_a_level_are_no_areas(importer):
    headings, codes = CODES["a column for each level"]
    importer(by_age([AREAS[0], *PROVINCES], headings, lambda a: [*codes(a), name(a)]), *YEAR)
    assert importer.tree() == {NATION, *(f"{NATION}/{name(area)}" for area in PROVINCES)}


def test_levels_tell_apart_areas_with_the_same_code(importer):
    areas = [AREAS[0], *PROVINCES, *DISTRICTS]
    numbers = {name(a): n for level in (PROVINCES, DISTRICTS) for n, a in enumerate(level, 1)} | {
        NATION: "VL"
    }
    levels = ["country", "region", "district"]
    importer(
        by_age(areas, ("geo_level", "geo_code"), lambda a: [levels[len(a.path)], numbers[name(a)]]), *YEAR
    )
    assert importer.tree() == {"/".join(["VL", *(str(numbers[n]) for n in a.path)]) for a in AREAS}


@pytest.mark.parametrize("nation", [[], AREAS[:1]])
def test_levels_that_nothing_links_are_refused(importer, nation):
    mixed = sorted([*nation, *PROVINCES, *DISTRICTS], key=lambda area: name(area)[::-1])
    assert re.search("counted twice|more than their total", importer.refuses(by_age(mixed), *YEAR))


def test_a_hint_names_the_one_level_that_can_be_read(importer):
    mixed = sorted(PROVINCES + DISTRICTS, key=lambda area: name(area)[::-1])
    file = by_age(mixed, ("Level", "Name"), lambda a: [["", "province", "district"][len(a.path)], name(a)])
    assert hints(importer.refuses(file, *YEAR)) == [["--only", "A=district"]]
    importer(file, *YEAR, "--only", "A=district")
    assert total(importer) == EVERYONE


@pytest.mark.parametrize("lost", [area for area in DISTRICTS if area.codes[1] == 2][:2])
def test_a_parent_with_a_missing_part_keeps_its_printed_figure(importer, lost):
    printed = importer(with_totals([area for area in AREAS if area is not lost]), *YEAR)
    assert f"Warning: the areas within {lost.path[0]} fall short" in printed
    data = importer.data
    for area in [AREAS[0], *PROVINCES]:
        assert data.totals(name(area)).item() == area.counts.sum()


def test_a_nation_beside_most_of_its_areas_is_asked_about(importer):
    file = by_age([AREAS[0], *DISTRICTS[4:]])
    assert hints(importer.refuses(file, *YEAR)) == [["--country", NATION], ["--separate-areas"]]
    importer(file, *YEAR, "--country", NATION)
    assert total(importer) == EVERYONE


def test_a_large_capital_is_never_taken_for_the_nation(importer):
    rest = sum(area.counts for area in DISTRICTS)
    working_ages = np.array([1.05, 1.04, 1.06, 1.15, 1.3, 1.3, 1.2, 1.1, 1.05])
    file = by_age([Area(("Capital",), (), (rest * working_ages).astype(int)), *DISTRICTS])
    assert "--separate-areas" in importer.refuses(file, *YEAR)
    importer(file, *YEAR, "--separate-areas")
    assert len(importer.data.area().children) == len(DISTRICTS) + 1


def test_a_block_printed_twice_counts_once(importer):
    assert "printed twice (rows" in importer(by_age([*DISTRICTS, DISTRICTS[1]]), *YEAR)
    assert total(importer) == EVERYONE


def test_a_block_printed_again_under_another_name_is_refused(importer):
    file = by_age(DISTRICTS) + by_age(DISTRICTS[1:2], labels=lambda area: ["Copy"]).partition("\n")[2]
    assert "counted twice" in importer.refuses(file, *YEAR)


def test_two_columns_of_the_same_people_are_not_two_areas(importer):
    rows = [
        [sex, age, counts[n], counts[n] - n % 2 * 90]
        for sex, counts in zip("MF", AREAS[0].counts, strict=True)
        for n, age in enumerate(AGES)
    ]
    file = text(["sex", "age", "estimate", "smaller"], *rows)
    assert "not clear which column" in importer.refuses(file, *YEAR)


def test_a_sum_of_all_the_rows_does_not_vouch_for_them(importer):
    everything = sum(area.counts for area in AREAS)
    file = with_totals(AREAS) + text(["Total", everything.sum(), *everything.sum(axis=0)])
    assert "a total that adds up several levels" in importer(file, *YEAR)
    assert total(importer) == EVERYONE


def test_an_empty_total_does_not_hide_the_nation(importer):
    importer(with_totals(AREAS).replace(f",{EVERYONE},", ",,"), *YEAR)
    assert total(importer) == EVERYONE


def test_totals_without_ages_are_nested_too(importer):
    importer(text(["Area", "Population"], *([name(a), a.counts.sum()] for a in AREAS)), *YEAR)
    assert total(importer) == EVERYONE


# Printed totals


def test_a_missed_grand_total_is_refused_unless_the_user_accepts_it(importer):
    file = with_totals(AREAS[:1], extra=0.012)
    message = importer.refuses(file, *YEAR)
    assert "the grand total is missed by over 1%: row 2, column B" in message
    assert "--accept-failed-audit" not in message
    assert "Warning: accepted although" in importer(file, *YEAR, "--accept-failed-audit")
    recorded = tomllib.loads(importer.snapshot()["dataset.toml"].decode())["accepted"]
    assert recorded == importer.data.accepted
    assert recorded["population"].startswith("table.csv was imported although the grand total is missed")


def test_a_sound_file_records_no_acceptance(importer):
    assert "Warning: 1 of 1 totals" in importer(
        with_totals(AREAS[:1], extra=0.008), *YEAR, "--accept-failed-audit"
    )
    assert not importer.data.accepted


def test_one_slip_is_a_warning_and_many_are_a_refusal(importer):
    assert f"{len(DISTRICTS)} totals of all ages fail" in importer.refuses(
        with_totals(DISTRICTS, 0.05), *YEAR
    )
    slip = with_totals(DISTRICTS).replace(f",{DISTRICTS[2].counts.sum()},", ",0,")
    assert f"row 4, column B ({name(DISTRICTS[2])}, 2020) says 0" in importer(slip, *YEAR)
    assert total(importer) == EVERYONE


def test_an_unnamed_total_shows_that_an_area_is_lost(importer):
    file = with_totals([*DISTRICTS[1:], AREAS[0]]).replace(NATION, "Total")
    assert "the grand total is missed" in importer.refuses(file, *YEAR)
    importer(file, *YEAR, "--country", NATION)
    assert total(importer) == EVERYONE


def test_rounded_counts_need_not_add_up_exactly(importer):
    rounded = ([name(a), *(round(n, -2) for n in [a.counts.sum(), *a.counts.sum(axis=0)])] for a in AREAS)
    importer(text(["Area", "Total", *AGES], *rounded), *YEAR)
    assert total(importer) == pytest.approx(EVERYONE, abs=50 * len(AGES))


def test_a_stray_text_is_worked_out_only_from_two_totals(importer):
    count = DISTRICTS[0].counts.sum(axis=0)[2]
    spoil = lambda file: file.replace(f",{count},", ",ch,", 1)  # noqa: E731
    assert "'ch' is not a number" in importer.refuses(spoil(with_totals(DISTRICTS)), *YEAR)
    assert f"It is read as {count:,}" in importer(spoil(with_totals(AREAS)), *YEAR)
    assert importer.cells()[name(DISTRICTS[0]), "both", AGES[2]] == count


# Every number accounted for


def test_ages_named_only_in_words_leave_just_the_totals(importer):
    headings = [
        "admin2Name_fr",
        "admin1Name_fr",
        "F_00_04",
        "M_00_04",
        "F_actifs",
        "M_actifs",
        "F_TL",
        "M_TL",
    ]
    rows = (
        [*a.path[::-1], *a.counts[::-1, 0], *a.counts[::-1, 1:].sum(axis=1), *a.counts[::-1].sum(axis=1)]
        for a in DISTRICTS
    )
    assert "Left out: the numbers in columns C" in importer(text(headings, *rows), *YEAR)
    assert total(importer) == EVERYONE
    assert f"All areas/{'/'.join(DISTRICTS[0].path)}" in importer.tree()


def test_the_totals_of_adults_are_not_read_as_everyone(importer):
    headings = ["District", "15-19", "20-24", "25-29", "Wazee", "Total"]
    rows = ([name(a), *a.counts[0, 3:7], a.counts[0, 3:].sum()] for a in DISTRICTS)
    assert "If its totals are of all ages" in importer.refuses(text(["Population"], headings, *rows), *YEAR)


def test_a_column_that_the_total_needs_is_not_left_out(importer):
    rows = (
        [name(a), *a.counts.sum(axis=1), 900 + 37 * n**2, a.counts.sum() + 900 + 37 * n**2]
        for n, a in enumerate(DISTRICTS)
    )
    file = text(["District", "Male", "Female", "Nomads", "Wote"], *rows)
    assert "column E ('Wote') is the total" in importer.refuses(file, *YEAR)


# Counts are counts


@pytest.mark.parametrize("heading", ["", "Running"])
def test_row_numbers_are_not_people(importer, heading):
    header, *rows = with_totals(DISTRICTS).splitlines()
    importer(f"{heading},{header}\n" + "".join(f"{n},{row}\n" for n, row in enumerate(rows)), *YEAR)
    assert total(importer) == EVERYONE


def test_of_several_unknown_columns_the_one_with_counts_is_read(importer):
    rows = (
        [7100 + n, name(a), sex, count]
        for n, a in enumerate(DISTRICTS)
        for sex, count in zip(["LAKI-LAKI", "PEREMPUAN"], a.counts.sum(axis=1), strict=True)
    )
    importer(text(["nomor", "nama_wilayah", "jenis_kelamin", "banyaknya"], *rows), *YEAR, name="penduduk.csv")
    assert total(importer) == EVERYONE


@pytest.mark.parametrize(
    ("numbers", "said"),
    [
        (lambda counts: (100 * counts / counts.sum()).round(1), "percentages"),
        (lambda counts: (counts / 1e5).round(3) + 0.0001, "rates"),
        (lambda counts: counts * 10**6, "more people than in the world"),
    ],
)
def test_shares_rates_and_scaled_weights_are_not_people(importer, numbers, said):
    rows = ([age, *pair] for age, pair in zip(AGES, numbers(AREAS[0].counts).T, strict=True))
    assert said in importer.refuses(text(["Age", "Male", "Female"], *rows), *YEAR, "--area", NATION)


@pytest.mark.parametrize("heading", ["Population1", "Population 2)", "Population"])
def test_a_footnote_digit_is_no_age(importer, heading):
    series = {1980: 1_204_311, 1990: 1_498_220, 2000: 1_811_045}
    rows = ([year, f'"{count:,}"', 2.15, "Census"] for year, count in series.items())
    importer(text(["Year", heading, "Growth", "Origin"], *rows), "--area", NATION)
    assert importer.cells("population_totals", keys=("year",)) == {(NATION, y): n for y, n in series.items()}


def test_codes_of_age_groups_are_no_ages(importer):
    rows = ([code, *pair] for code, pair in enumerate(AREAS[0].counts.T, 1))
    file = text(["Age group", "Male", "Female"], *rows)
    assert "codes of age groups" in importer.refuses(file, *YEAR, "--area", NATION)


@pytest.mark.parametrize(("headings", "per"), [("ages,P,asfr", 1), ("Age,Mean parity,ASFR per 1000", 1000)])
def test_parities_and_rates_go_to_their_tables(importer, headings, per):
    parities = [0.21, 1.32, 2.61, 3.84, 4.77, 5.41, 5.8]
    rates = [0.092, 0.221, 0.214, 0.176, 0.128, 0.061, 0.019]
    rows = zip(range(15, 50, 5), parities, (f"{rate * per:g}" for rate in rates), strict=True)
    importer(text([headings], *rows), *YEAR, "--area", NATION)
    assert importer.data.rows("parities")["mean_parity"].tolist() == parities
    assert importer.data.rows("fertility_rates")["rate"].tolist() == pytest.approx(rates)


@pytest.mark.parametrize("hundreds", [[], [100]])
def test_percentages_beside_a_count_of_people_are_shares(importer, hundreds):
    rows = [
        ["Everyone above 12 years", "Male", 54517, *hundreds, 49.9, 45.1, 5],
        ["15-19", "Male", 7670, *hundreds, 97.2, 2.5, 0.3],
        ["20-24", "Male", 7132, *hundreds, 78.5, 19.4, 2.1],
        ["25-29", "Male", 6121, *hundreds, 44.1, 50.3, 5.6],
    ]
    headings = [
        "Age group",
        "Sex",
        "Total counts",
        *["Total"] * len(hundreds),
        "Never married,Married,Widowed",
    ]
    importer(text(headings, *rows), *YEAR, "--area", NATION)
    assert importer.data.rows("proportions_single")["proportion_single"].tolist() == pytest.approx(
        [0.972, 0.785, 0.441]
    )


# Labels and hints

WIDER_GROUPS = (
    "Country,Year,Sex,Marital status,Irregular,15-19,20-24,25-29,30-34\n"
    "Veloria,1990,Men,Single,,91.5,60.2,30.4,14.8\nVeloria,1990,Men,Married,,8.5,39.8,69.6,85.2\n"
    "Veloria,2005,Men,Single,x,80.5,,14.5,\nVeloria,2005,Men,Married,x,19.5,,85.5,\n"
)


@pytest.mark.parametrize("options", [(), ("--only", "E=")])
def test_empty_shares_are_not_zeros(importer, options):
    assert "add up to 0%" in importer.refuses(WIDER_GROUPS, "--zeros")
    importer(WIDER_GROUPS, *options)
    rows = importer.data.rows("proportions_single")
    assert (set(rows["year"]), len(rows)) == ({1990}, 4)


def test_zeros_are_not_suggested_where_a_row_is_lost(importer):
    lines = by_age(DISTRICTS).splitlines(keepends=True)
    message = importer.refuses("".join(lines[:3] + lines[4:]), *YEAR)
    assert "no row for 10-14" in message
    assert not hints(message)


@pytest.mark.parametrize("label", ["Unmarried", "Single married"])
def test_a_status_of_no_known_kind_is_not_counted_as_married(importer, label):
    file = f"Sex,Age,Never married,Married,{label}\nF,15-19,700,80,200\nF,20-24,400,470,100\n"
    assert f"{label!r} is not understood" in importer.refuses(file, *YEAR, "--area", NATION)


def test_kinds_of_people_are_not_areas(importer):
    file = "Nationality,Male,Female\nZambia,5453,6674\nZimbabwe,1263,1612\nOther,3237,2112\n"
    assert "('Nationality'), whose meaning is not known" in importer.refuses(file, *YEAR)


def test_a_cause_is_named_once(importer):
    message = importer.refuses(by_age(DISTRICTS).replace(",5-9,", ",5-9,-"), *YEAR)
    assert len(message.splitlines()) == 1
    assert "is negative; likewise in rows 12, 21" in message


def test_the_account_leads_with_the_total_and_the_tree(importer):
    lines = importer("Table 1\n" + with_totals(AREAS), *YEAR).splitlines()
    assert lines[1:3] == [f"  Population, year 2020: {EVERYONE:,}", f"  Areas: {NATION}"]
    assert lines[3].startswith(f"    {len(PROVINCES)} within: Orvel")
    assert lines[4].startswith(f"      {len(DISTRICTS)} within: Orvelford")
    assert lines[5] == "  Left out: titles (row 1)."

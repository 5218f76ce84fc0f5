"""Marital status, children and parities; workbooks, Stata and SPSS."""

import datetime

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

PLACE = ("--year", 2019, "--area", "Nchi")
FERTILE = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
# single, married, widowed, not stated
STATUSES = {"15-19": (900, 80, 5, 15), "20-24": (400, 470, 20, 10), "25+": (150, 2500, 340, 10)}
SINGLE = {("Nchi", sex, age): counts[0] for sex in ("male", "female") for age, counts in STATUSES.items()}
TOTAL = {key: sum(STATUSES[key[2]]) for key in SINGLE}
NAMES = ("Never married", "Married", "Widowed", "Not stated")


def by_age(row):
    return "".join(
        row.format(*c, age=age, all=",".join(map(str, c)), t=sum(c), ever=c[1] + c[2]) + "\n"
        for age, c in STATUSES.items()
    )


def by_sex(row):
    return "".join(by_age(row.replace("{sex}", sex)) for sex in ("Male", "Female"))


MARITAL = {
    "statuses across": f"Sex,Age,{','.join(NAMES)},Total\n" + by_sex("{sex},{age},{all},{t}"),
    "sex over status": "Age,Males,,,,Females,,,\n"
    + f",{','.join(NAMES)}" * 2
    + "\n"
    + by_age("{age},{all},{all}"),
    "status over sex": "Age,Total,,"
    + ",,".join(NAMES)
    + ",\n"
    + ",M,F" * 5
    + "\n"
    + by_age("{age},{t},{t},{0},{0},{1},{1},{2},{2},{3},{3}"),
    "sexes as blocks": f"Age,Total,{','.join(NAMES)}\n"
    + "".join(f"{sex},,,,,\n" + by_age("{age},{t},{all}") for sex in ("Males", "Females")),
    "ever married beside its parts": "Sex,Age,Single,Ever married,Married,Widowed,Unknown\n"
    + by_sex("{sex},{age},{0},{ever},{1},{2},{3}"),
    "the dataset's own": "sex,age,total,single,not_stated\n" + by_sex("{sex},{age},{t},{0},{3}"),
    "ages across": "Sex,Marital status,15-19,20-24,25+\n"
    + "".join(
        f"{sex},{name},{','.join(str(c[i]) for c in STATUSES.values())}\n"
        for sex in "MF"
        for i, name in enumerate(NAMES)
    ),
    "statuses under each age": "Age and marital status,Male,Female\n"
    + by_age("{age},{t},{t}\nSingle,{0},{0}\nMarried,{1},{1}\nWidowed,{2},{2}\nNot stated,{3},{3}"),
    "ages under each status": "Marital status and age,Male,Female\n"
    + "".join(f"{name},,\n" + by_age(f"{{age}},{{{i}}},{{{i}}}") for i, name in enumerate(NAMES)),
    "UNdata": '"Country or Area","Year","Area","Sex","Age","Marital status","Record Type","Source Year",'
    '"Value","Value Footnotes"\n'
    + by_sex(
        "\n".join(
            f'Nchi,2019,Total,{{sex}},{{age}},{name},Census,2021,{{{i}}},"1,2"'
            for i, name in [("t", "Total"), *enumerate(NAMES)]
        )
    ).replace("-", " - ")
    + '\n"footnoteSeqID","Footnote"\n"1","Excluding nomads."\n"2","De jure."\n',
}


@pytest.mark.parametrize("layout", MARITAL)
def test_marital_status(importer, layout):
    assert "Warning" not in importer(MARITAL[layout], *PLACE)
    assert importer.cells("marital_status", "single") == SINGLE
    assert importer.cells("marital_status", "total") == TOTAL
    assert importer.cells("marital_status", "not_stated")["Nchi", "male", "15-19"] == 15


def test_percentages_single_are_not_taken_for_counts(importer):
    importer("Sex,Age,Single,Married,Total\nF,15-19,81.5,18.5,100\nF,20-24,40.25,59.75,100\n", *PLACE)
    shares = importer.cells("proportions_single", "proportion_single")
    assert shares == {("Nchi", "female", "15-19"): 0.815, ("Nchi", "female", "20-24"): 0.4025}


@pytest.mark.parametrize(
    "text",
    [
        "Age of mother,Women,Children ever born,Children surviving,Births in last 12 months\n"
        "15-19,100,30,27,9\n20-24,90,140,120,22\n",
        "age,women,children_ever_born,children_dead,births_last_year\n15-19,100,30,3,9\n20-24,90,140,20,22\n",
        "Age,Total women,Children ever born,,,Children dead,,,Births last year\n"
        ",,Total,Male,Female,Total,Male,Female,\n15-19,100,30,16,14,3,2,1,9\n20-24,90,140,72,68,20,11,9,22\n",
        "Age,Females,Children ever born,,Children surviving,,Births last year,\n"
        ",,Boys,Girls,Boys,Girls,Boys,Girls\n15-19,100,16,14,14,13,5,4\n20-24,90,72,68,61,59,12,10\n",
    ],
)
def test_women_and_their_children(importer, text):
    importer(text, *PLACE)
    columns = ["women", "children_ever_born", "children_dead", "births_last_year"]
    assert importer.data.rows("children")[columns].to_numpy().tolist() == [[100, 30, 3, 9], [90, 140, 20, 22]]


CHILDLESS = [800, 400, 200, 100, 60, 50, 40]


@pytest.mark.parametrize("wide", [True, False])
def test_el_badry_recovers_the_childless_who_were_left_blank(importer, wide):
    # Of 1,000 women at each age, a quarter of the childless are left blank, beside 30 truly unknown.
    table = {
        age: [z * 0.75, 500 - z / 2, 500 - z / 2, z * 0.25 + 30]
        for age, z in zip(FERTILE, CHILDLESS, strict=True)
    }
    if wide:
        text = "Age,Children ever born,,,\n,0,1,2,Not stated\n" + "".join(
            f"{age},{','.join(f'{n:g}' for n in row)}\n" for age, row in table.items()
        )
    else:
        text = "parity,age,women\n" + "".join(
            f"{parity},{age[:2]},{n:g}\n"
            for age, row in table.items()
            for parity, n in zip([0, 1, 2, ""], row, strict=True)
        )
    assert "El-Badry's correction was applied" in importer(text, *PLACE)
    rows = importer.data.rows("children")
    assert rows["women"].tolist() == pytest.approx([1000] * 7)
    assert rows["children_ever_born"].tolist() == [1.5 * (1000 - z) for z in CHILDLESS]


def test_a_table_in_the_datasets_own_form_is_taken_as_it_is(importer):
    importer("area;year;q5;e0\nNchi;2019;0,052;66,5\n")
    assert importer.data.rows("mortality")[["q5", "e0"]].to_numpy().tolist() == [[0.052, 66.5]]


@pytest.mark.parametrize(
    "text",
    [
        "Deaths and population\nAge,Male,Female\n0-4,5,6\n5+,7,8\n",
        "District,Total,Piped,Well\nA,9,4,5\nB,7,3,4\n",
    ],
)
def test_what_is_not_a_population_is_not_taken_for_one(importer, text):
    assert "--table" in importer.refuses(text, *PLACE)


SHEET = [["Table 1: Population"], [], ["District", "Age", "Sex", None], [None, None, "Male", "Female"]]
SHEET += [
    ["001", "0-4", 50, 51],
    [None, datetime.datetime(2021, 9, 5), 40.0, 41],
    [None, datetime.datetime(2014, 10, 1), "30", 31],
    [None, "15+", 90, 91],
]
SHEET += [["NA", "0-14", 5, 6], [None, "15+", 7, 8], [], ["Source: census"]]


def workbook(path, **sheets):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    else:
        book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell, *[dates] * isinstance(cell, datetime.datetime))
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_workbooks_one_table_is_found_and_its_dates_are_ages(importer, tmp_path, suffix):
    notes = [["Contents"], ["Table 1", "Population by age", 2], ["Table 2", "Housing", 3]]
    importer(workbook(tmp_path / f"book.{suffix}", Contents=notes, Data=SHEET), "--year", 2019)
    males = {(area, age): count for (area, sex, age), count in importer.cells().items() if sex == "male"}
    assert males == {
        ("001", "0-4"): 50,
        ("001", "5-9"): 40,
        ("001", "10-14"): 30,
        ("001", "15+"): 90,
        ("NA", "0-14"): 5,
        ("NA", "15+"): 7,
    }


def test_several_sheets_need_a_choice_and_may_name_their_areas(importer, tmp_path):
    rows = [["Age", "Male", "Female"], ["0-14", 5, 6]]
    book = workbook(tmp_path / "book.xlsx", Amani=[*rows, ["15+", 7, 8]], Bahari=[*rows, ["15+", 70, 80]])
    assert "--sheet" in importer.refuses(book, "--year", 2019)
    assert "'Amani', 'Bahari'" in importer.refuses(book, "--year", 2019, "--sheet", "Pwani")
    importer(book, "--year", 2019, "--sheet", "bahari", "--area", "Bahari")
    importer(book, "--year", 2019, "--sheet", "all")
    assert importer.data.totals(["Amani", "Bahari"]).tolist() == [26, 161]


@pytest.mark.parametrize(("suffix", "write"), [("dta", pyreadstat.write_dta), ("sav", pyreadstat.write_sav)])
def test_stata_and_spss_tables_are_read_by_their_labels(importer, tmp_path, suffix, write):
    table = pd.DataFrame(
        {"district": 7, "sex": [1, 1, 2, 2], "age": [1, 2, 1, 2], "pop": [1.234, 20, 30, 40]}
    )
    labels = {"district": {7: "Amani"}, "sex": {1: "Female", 2: "Male"}, "age": {1: "0-14", 2: "15+"}}
    write(table, str(tmp_path / f"table.{suffix}"), variable_value_labels=labels)
    importer(tmp_path / f"table.{suffix}", "--year", 2019)
    assert importer.cells()["Amani", "female", "0-14"] == 1.234
    assert importer.cells()["Amani", "male", "15+"] == 40


@pytest.mark.parametrize(("answer", "group"), [("rural", "rural"), ("all", "")])
def test_a_title_that_names_one_residence_is_a_question(importer, answer, group):
    table = "Tableau 4: Population rurale\narea,age,male,female\nBara,0-4,5,6\nBara,5+,7,8\n"
    assert f"add --group {answer}" in importer.refuses(table, "--year", 2019)
    importer(table, "--year", 2019, "--group", answer)
    assert importer.cells(group=group)["Bara", "male", "0-4"] == 5


@pytest.mark.parametrize("sex", ["female", "both"])
def test_a_files_name_that_says_one_sex_is_a_question(importer, sex):
    table = "Age,Population\n0-4,5\n5+,7\n"
    assert f"add --sex {sex}" in importer.refuses(table, *PLACE, name="mulheres.csv")
    importer(table, *PLACE, "--sex", sex, name="mulheres.csv")
    assert importer.cells()["Nchi", sex, "5+"] == 7


@pytest.mark.parametrize(("title", "sex"), [("Perempuan", "female"), ("Laki-laki + Perempuan", "both")])
def test_a_title_gives_the_sex_if_it_names_just_one(importer, title, sex):
    importer(f"Penduduk {title}\nAge,Population\n0-4,5\n5+,7\n", *PLACE)
    assert importer.cells()["Nchi", sex, "5+"] == 7


def test_records_may_count_everyone_whatever_the_file_is_called(importer):
    records = "age,sex\n" + "".join(f"{n % 60},{'MF'[n % 7 % 2]}\n" for n in range(300))
    importer(records, "--year", 2019, "--area", "Bara", "--group", "all", name="rural.csv")
    assert sum(importer.cells().values()) == 300


def test_single_ages_are_kept_rather_than_their_subtotals(importer):
    rows = (
        "Under 1,5,6\n1,4,4\n2,3,-\n3,2,2\n4,1,1\n1 - 4,10,7\n0 - 4,15,13\n5 +,20,21\nNS,1,-\nTotal,36,34\n"
    )
    importer("Age,M,F\n" + rows, "--year", 2019, "--area", "Nchi")
    females = {age: count for (_, sex, age), count in importer.cells().items() if sex == "female"}
    assert females == {"0": 6, "1": 4, "2": 0, "3": 2, "4": 1, "5+": 21, "not stated": 0}

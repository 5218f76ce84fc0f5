"""One small census, laid out as different offices would publish it."""

import pytest

from small_layouts import AGES, AREAS, CENSUS, LONG, SEXES, WIDE, blocks, each, n

ALL_AGES, ALL_SEXES, ALL_AREAS = [None, *AGES], [None, *SEXES], [None, *AREAS]

LAYOUTS = {
    "long": LONG,
    "sexes across": WIDE,
    "totals of everything": "Region,Sex,Age,Value\n"
    + each("{area},{sex},{age},{n}", ALL_AREAS, ALL_SEXES, ALL_AGES),
    "ages across": "District,Sex,0-4,5-9,10-14,15+,Total\n"
    + each("{area},{sex},{ages},{n}", AREAS, ALL_SEXES),
    "sex over age": ",Male,,,,Female,,,\nDistrict"
    + ",0-4,5-9,10-14,15+" * 2
    + "\n"
    + each("{area},{males},{females}", AREAS),
    "age over sex": "District,0-4,,5-9,,10-14,,15+,\n"
    + ",M,F" * 4
    + "\n"
    + each("{area},{pairs}", ALL_AREAS),
    "three header rows": "Area,Population,,,,,,,\n,Males,,,,Females,,,\n"
    + ",0-4,5-9,10-14,15+" * 2
    + "\n"
    + each("{area},{males},{females}", AREAS),
    "areas across": "Age,Sex,Amani,Bahari,Total\n" + each("{age},{sex},{a},{b},{n}", sexes=SEXES, ages=AGES),
    "area over sex": "Age group,Amani,,Bahari,\n,Male,Female,Male,Female\n"
    + each("{age},{quad}", ages=ALL_AGES),
    "area and sex in one heading": "Age,Amani Male,Amani Female,Bahari Male,Bahari Female\n"
    + each("{age},{quad}", ages=AGES),
    "coded headings": "ADM0_EN,ADM1_EN,ADM1_PCODE,F_TL,M_TL,T_TL,M_00_04,M_05_09,M_10_14,M_15Plus,"
    "F_00_04,F_05_09,F_10_14,F_15Plus\n" + each("Nchi,{area},N{m},{f},{m},{t},{males},{females}", AREAS),
    "headings run together": "name,m0_4,m5_9,m10_14,m15plus,f0_4,f5_9,f10_14,f15plus\n"
    + each("{area},{males},{females}", AREAS),
    "name once per block": "District,Age,Male,Female\n" + blocks("{area},Total,{m},{f}", ",{age},{m},{f}"),
    "name on a row of its own": "Age,Male,Female,Total\n"
    + blocks("{area},,,", "{age},{m},{f},{t}", [*AGES, None]),
    "name on its own row and column": "District,Age,Male,Female\n" + blocks("{area},,,", ",{age},{m},{f}"),
    "name centred over the numbers": "Age,Male,Female,Total\n" + blocks(",{area},,", "{age},{m},{f},{t}"),
    "name on the row of totals": "Area and age,Both sexes,Male,Female\n"
    + blocks("{area},{t},{m},{f}", "  {age},{t},{m},{f}"),
    "a table for each area": "Table 4: Population by age\n"
    + blocks("\n{area}\nAge,Male,Female", "{age},{m},{f}"),
    "a titled table for each area": blocks("\nDistrict: {area}\nAge,Male,Female", "{age},{m},{f}"),
    "sexes as blocks": "District,0-4,5-9,10-14,15+\n"
    + "".join(f"{sex or 'Both sexes'},,,,\n" + each("{area},{ages}", AREAS, [sex]) for sex in ALL_SEXES),
    "sexes under each area": "Area/sex,Total,0-4,5-9,10-14,15+\n"
    + blocks("{area},{n},{ages}", "{sex},{n},{ages}", [None], SEXES),
    "sex once per block": "Area,Sex,Age,Number\n"
    + "".join(
        each("{area},{sex},{age},{n}" if s == "male" else ",{sex},{age},{n}", [a], [s], AGES[:1])
        + each(",,{age},{n}", [a], [s], AGES[1:])
        for a in AREAS
        for s in SEXES
    ),
    "panels side by side": "Area,Age,Male,Female,Age,Male,Female\n"
    + "".join(
        each("{area},{age},{m},{f},", [a], ages=[AGES[i]]).strip()
        + each("{age},{m},{f}", [a], ages=[AGES[i + 2]])
        for a in AREAS
        for i in (0, 1)
    ),
    "titles and footnotes": "National Bureau\nTable 2.1: Population by age, sex and district\n\n"
    + WIDE
    + "\nSource: Census Office, 2021\n1/ Excludes 312 visitors\n",
    "header repeated on each page": WIDE.replace(
        "Bahari,0-4", "Table 2 (continued)\nDistrict,Age,Male,Female\nBahari,0-4"
    ),
    "numbered columns": WIDE.replace("Female\n", "Female\n(1),(2),(3),(4)\n"),
    "numbered columns without brackets": WIDE.replace("Female\n", "Female\n1,2,3,4\n"),
    "shares and ratios beside counts": "District,Age,Male,%,Female,%,Sex ratio\n"
    + each("{area},{age},{m},12.5,{f},13.5,101.2", AREAS, ages=AGES),
    "number and percent under each sex": "District,Age,Male,,Female,\n,,Number,Percent,Number,Percent\n"
    + each("{area},{age},{m},12.5,{f},13.5", AREAS, ages=AGES),
    "codes and row numbers": "No.,Code,District,Age,Male,Female\n"
    + "".join(
        f"{i},{'01' if 'Am' in row else '02'},{row}\n" for i, row in enumerate(WIDE.splitlines()[1:], 1)
    ),
    "written by R": '"","area","sex","age","n"\n'
    + "".join(f'"{i}",{row}\n' for i, row in enumerate(LONG.splitlines()[1:], 1)),
    "urban and rural beside the whole": "Area,Residence,Sex,Age,Count\n"
    + each(
        "{area},Total,{sex},{age},{n}\n{area},Urban,{sex},{age},100\n{area},Rural,{sex},{age},{rest}",
        AREAS,
        SEXES,
        AGES,
    ),
    "urban and rural across": "Area,Sex,Age,Urban,Rural\n"
    + each("{area},{sex},{age},100,{rest}", AREAS, SEXES, AGES),
    "overlapping groups": WIDE + "Amani,0-14,3960,3970\nAmani,5+,6990,7310\nBahari,7-12,600,610\n",
    "ages sorted as text": "area,sex,age,population\n"
    + each("{area},{sex},{age},{n}", AREAS, SEXES, sorted(AGES)),
    "ages taken for dates": WIDE.replace("5-9", "5-Sep").replace("10-14", "Oct-14"),
    "ages in words": WIDE.replace("0-4", "Under 5 years")
    .replace("5-9", "5 to 9 years")
    .replace("15+", "15 years and over"),
    "first and last age": "area,sex,age_start,age_end,population\n"
    + LONG.partition("\n")[2].replace("-", ",").replace("+", ","),
    "French": "Région;Groupe d'âges;Hommes;Femmes;Ensemble\n"
    + each("{area};{age} ans;{m};{f};{t}", AREAS, ages=AGES).replace("15+ ans", "15 ans et plus"),
    "Spanish": "Provincia;Grupos de edad;Ambos sexos;Hombres;Mujeres\n"
    + each("{area};De {age} años;{t};{m};{f}", AREAS, ages=AGES)
    .replace("-", " a ")
    .replace("De 15+ años", "15 años y más"),
    "SDMX": "DATAFLOW,FREQ,REF_AREA,SEX,AGE,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n"
    + each("DF_POP(1.0),A,{area},{sex},Y{age},2019,{n},", AREAS, ALL_SEXES, ALL_AGES, "_T")
    .replace("Y_T", "_T")
    .replace("Y15+", "Y_GE15")
    .replace("-", "T")
    .replace("female", "F")
    .replace("male", "M"),
    "SDMX with labels": "REF_AREA: Area,SEX: Sex,AGE: Age,TIME_PERIOD: Time,OBS_VALUE\n"
    + each("{area},{sex},{age},2019,{n}", AREAS, SEXES, AGES)
    .replace(",male", ",M: Male")
    .replace(",female", ",F: Female")
    .replace("0-4", "Y0T4: 0 to 4"),
    "PxWeb": '"Population by region, age, sex and year"\n\nregion,age,sex,Population 2019\n'
    + each("{area},{age} years,{sex},{n}", AREAS, SEXES, AGES),
    "years across": "Area,Sex,Age,2009,2019\n" + each("{area},{sex},{age},{rest},{n}", AREAS, SEXES, AGES),
    "year over sex": "Area,Age,2009,,2019,\n,,M,F,M,F\n" + each("{area},{age},7,8,{m},{f}", AREAS, ages=AGES),
    "World Bank series": "Country Name,Series Name,2019 [YR2019]\n"
    + each('{area},"Population ages {age}, {sex}",{n}', AREAS, SEXES, AGES)
    + "\nData from database: Estimates\n",
    "sex and age in one column": "Area,Category,Persons\n"
    + each("{area},{sex} {age},{n}", AREAS, SEXES, AGES),
    "a total named after its area": "District,Age,Male,Female\n"
    + "".join(
        each("{area},{age},{m},{f}", [a], ages=AGES) + each("{area} Total,,{m},{f}", [a]) for a in AREAS
    )
    + each("Grand Total,,{m},{f}"),
    "a nation among its areas": "Area,Age,Male,Female\n"
    + each("{area},{age},{m},{f}", ALL_AREAS, ages=AGES, total="Nchi"),
    "footnote marks": WIDE.replace("Amani,0-4,1510", "Amani*,0-4,1510*").replace("Female", "Female¹"),
    "margin of empty cells": "".join(f",,{row},,\n" for row in WIDE.splitlines()),
    "sexes coded 1 and 2": LONG.replace(",female", ",2").replace(",male", ",1"),
    "unknown words for the area and the count": LONG.replace(
        "area,sex,age,population", "Mkoa,Jinsi,Umri,Idadi"
    ),
    "codes, and columns numbered from the middle": "Table Name,State Code,Distt. Code,Area Name,Age,"
    "Total,,,Rural,,,Urban,,\n,,,,,Persons,Males,Females,Persons,Males,Females,Persons,Males,Females\n"
    ",,,,1,2,3,4,5,6,7,8,9,10\n"
    + each(
        "C3713,01,{area},{area},{age},{t},{m},{f},{t},{m},{f},0,0,0", AREAS, ages=ALL_AGES, total="All ages"
    )
    .replace("01,Amani", "01,001")
    .replace("01,Bahari", "01,002"),
    "Eurostat": "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    + each("ESTAT:X(1.0),12/03/24 23:00:00,A,NR,{sex},Y{age},{area},2019,{n},", AREAS, SEXES, AGES).replace(
        "Y15+", "Y_GE15"
    ),
    "columns of units and identifiers": "REF_DATE,GEO,DGUID,Sex,Age group,UOM,UOM_ID,SCALAR_FACTOR,"
    "SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,SYMBOL,TERMINATED,DECIMALS\n"
    + each(
        "2019,{area},2016A{area},{sex},{age} years,Persons,249,units,0,v{n},1.{n},{n},,,,0",
        AREAS,
        ALL_SEXES,
        ALL_AGES,
    )
    .replace("Total years", "All ages")
    .replace("15+ years", "15 years and over"),
    "several columns about age": "LocID,Location,VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,"
    "AgeGrpSpan,PopMale,PopFemale,PopTotal\n"
    + each("404,{area},2,Medium,2019,2019.5,{age},0,5,{m},{f},{t}", AREAS, ages=AGES),
    "a column for the kind of area": "Code,Name,Geography,Sex,All ages,0-4,5-9,10-14,15+\n"
    + each("E0{n},{area},Unitary Authority,{sex},{n},{ages}", AREAS, SEXES),
    "Redatam": "CEPAL/CELADE Redatam+SP\nBase de datos,Censo\n\n"
    + blocks("AREA # 01,{area}\n\n,Edad,Sexo\n,,Hombre,Mujer,Total", ",{age},{m},{f},{t}", [*AGES, None])
    + "Procesado con Redatam\n",
    "SPSS crosstab": "Age * Sex * District Crosstabulation\nCount\nDistrict,,,Sex,,Total\n,,,Male,Female,\n"
    + "".join(
        each("{area},Age,{age},{m},{f},{t}", [a], ages=AGES[:1])
        + each(",,{age},{m},{f},{t}", [a], ages=AGES[1:])
        + each(",Total,,{m},{f},{t}", [a])
        for a in AREAS
    ),
    "Excel pivot table": "Sum of population,Column Labels,,\nRow Labels,Female,Male,Grand Total\n"
    + blocks("{area},{f},{m},{t}", "{age},{f},{m},{t}")
    + each("Grand Total,{f},{m},{t}"),
    "written by pandas": "sex,,male,female\narea,age,,\n" + each("{area},{age},{m},{f}", AREAS, ages=AGES),
    "a total with an empty age": "District,Age,Male,Female\n" + blocks("{area},,{m},{f}", ",{age},{m},{f}"),
    "levels in a staircase": "Province,District,Age,Male,Female\n"
    + each("Pwani,,{age},{m},{f}", ages=ALL_AGES[:1])
    + each(",,{age},{m},{f}", ages=AGES)
    + blocks(",{area},Total,{m},{f}", ",,{age},{m},{f}"),
    "headings within headings": "Age,Male,Female\nPwani,,\n" + blocks("{area},,", "{age},{m},{f}"),
    "residences as blocks": "Age,Male,Female\n"
    + "".join(
        f"{a},,\nTotal,,\n"
        + each("{age},{m},{f}", [a], ages=AGES)
        + "Urban,,\n"
        + each("{age},0,0", [a], ages=AGES)
        + "Rural,,\n"
        + each("{age},{m},{f}", [a], ages=AGES)
        for a in AREAS
    ),
    "urban and rural among the areas": "Area,Sex,0-4,5-9,10-14,15+\n"
    + each("{area},{sex},{ages}\nUrban,{sex},0,0,0,0\nRural,{sex},{ages}", AREAS, SEXES),
    "urban and rural in the names": "Area,Age,Male,Female\n"
    + each("{area},{age},{m},{f}", AREAS, ages=AGES)
    + each("{area} Urban,{age},0,0", AREAS, ages=AGES)
    + each("{area} Rural,{age},{m},{f}", AREAS, ages=AGES),
    "medians among the ages": "District,Age,Male,Female\n"
    + "".join(each("{area},{age},{m},{f}", [a], ages=AGES) + f"{a},Median age,18.2,19.1\n" for a in AREAS),
    "of which": "District,Age,Male,Female\n"
    + "".join(
        each("{area},{age},{m},{f}", [a], ages=AGES) + f"{a},of which under 1,300,310\n" for a in AREAS
    ),
    "a block of percentages": "District,Age,Male,Female\nNumber,,,\n"
    + each("{area},{age},{m},{f}", AREAS, ages=AGES)
    + "Percent,,,\n"
    + each("{area},{age},12.5,12.5", AREAS, ages=AGES),
    "a date for the year": "Area,Date,Sex,Age,Value\n"
    + each("{area},2019-08-24,{sex},{age},{n}", AREAS, SEXES, AGES),
    "a source column": "area,year,source,sex,age,population\n"
    + each("{area},2019,census,{sex},{age},{n}", AREAS, SEXES, AGES),
    "rows of headings with captions": "Sex,Male,Male,Male,Male,Female,Female,Female,Female\n"
    "Age,0-4,5-9,10-14,15+,0-4,5-9,10-14,15+\n" + each("{area},{males},{females}", AREAS),
    "German": "Kreis;Altersgruppe;Insgesamt;männlich;weiblich\n"
    + each("{area};{age};{t};{m};{f}", AREAS, ages=ALL_AGES, total="Insgesamt")
    .replace("0-4", "unter 5 Jahre")
    .replace("5-9", "5 bis unter 10 Jahre")
    .replace("10-14", "10 bis unter 15 Jahre")
    .replace("15+", "15 Jahre und mehr"),
    "hombres and mujeres": "Provincia;Sexo;Edad;Total\n"
    + each("{area};{sex};{age};{n}", AREAS, SEXES, AGES).replace(";female", ";M").replace(";male", ";H"),
    "a table for each sex": "Table 1: Males\nDistrict,0-4,5-9,10-14,15+\n"
    + each("{area},{males}", AREAS)
    + "\nTable 2: Females\nDistrict,0-4,5-9,10-14,15+\n"
    + each("{area},{females}", AREAS),
    "areas in the titles": blocks(
        "Table 3: Population by age and sex - {area}\nAge,Male,Female", "{age},{m},{f}"
    ),
    "a heading split over two rows": "District,Age,,\n,group,Male,Female\n" + WIDE.partition("\n")[2],
    "OCHA's levels in two languages": "ADM1_FR,ADM1_EN,ADM1_PCODE,ADM0_FR,M_00_04,M_05_09,M_10_14,M_15Plus,"
    "F_00_04,F_05_09,F_10_14,F_15Plus\n#adm1+fr,#adm1+en,#adm1+code,#adm0+name"
    + ",#population+age0_4" * 8
    + "\n"
    + each("{area},The {area},N{m},Nchi,{males},{females}", AREAS),
    "India's header": "Table,State,Distt.,Area Name,Age,Total,,\nName,Code,Code,,,,,\n"
    ",,,,,Persons,Males,Females\n,,,,1,2,3,4\n"
    + each("C3713,19,{area},{area},{age},{t},{m},{f}", AREAS, ages=ALL_AGES, total="All ages")
    .replace("19,Amani", "19,001")
    .replace("19,Bahari", "19,002"),
    "each area in a header of its own": blocks("Age,{area} ,\n,Male,Female", "{age},{m},{f}"),
    "Redatam's open age": blocks(
        "AREA # 01,{area}\n\n,Grupo de edad,Sexo\n,,Hombre,Mujer,Total", ",De {age} años,{m},{f},{t}"
    )
    .replace("15+ años", "15 a más")
    .replace("-", " a "),
    "a year with its day in the heading": "Area,Age,Year at 30 June,Sex,Value\n"
    + each("{area},{age},2019,{sex},{n}", AREAS, SEXES, AGES),
    "a column of units": "GEO,AGE,SEX,UNIT,Value\n"
    + each("{area},{age},{sex},Number,{n}", AREAS, SEXES, AGES),
    "a level of area after the numbers": "County,Age,Male,Female,SubCounty\n"
    + each("{area},{age},{m},{f},ALL", AREAS, ages=AGES),
    "households beside people": "District,Age,Male,Female,Households\n"
    + each("{area},{age},{m},{f},77", AREAS, ages=AGES),
}


# No word in these says that Amani and Bahari are areas, and not two kinds of people.
UNLABELLED = {
    "areas across",
    "area over sex",
    "area and sex in one heading",
    "coded headings",
    "headings run together",
    "name on a row of its own",
    "name centred over the numbers",
    "a table for each area",
    "Excel pivot table",
    "headings within headings",
    "residences as blocks",
    "rows of headings with captions",
    "areas in the titles",
    "each area in a header of its own",
}


def options_for(layout):
    return ["--year", 2019, *["--names", "areas"] * (layout in UNLABELLED)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_census(importer, layout):
    printed = importer(LAYOUTS[layout], *options_for(layout))
    assert {
        key: count for key, count in importer.cells().items() if key[0] not in ("Nchi", "Pwani")
    } == CENSUS
    assert importer.data.totals(importer.data.area()).item() == n()
    assert "Warning" not in printed


@pytest.mark.parametrize(
    "layout", ["age over sex", "a table for each area", "SDMX", "name on the row of totals"]
)
def test_a_saved_mapping_gives_the_same_census(importer, tmp_path, layout):
    importer(LAYOUTS[layout], *options_for(layout), "--save-mapping", tmp_path / "saved.toml", "--dry-run")
    assert not importer.into.exists()
    importer(LAYOUTS[layout], "--mapping", tmp_path / "saved.toml")
    assert importer.cells() == CENSUS


SAVED = {
    "semicolons and decimal commas": WIDE.replace(",", ";").replace("1510", "1.510,0").encode(),
    "tabs and UTF-16": WIDE.replace(",", "\t").encode("utf-16"),
    "mark, CRLF and blank rows": WIDE.replace("\n", "\r\n,,,\r\n").encode("utf-8-sig"),
    "Windows-1252": WIDE.replace("-", "–").encode("cp1252"),
    "thousands": WIDE.replace("1510", '"1,510"').replace("4540", "4 540").encode(),
    "letter case": WIDE.replace("District,Age,Male,Female", "DISTRICT,age,MEN,females").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(importer, way):
    importer(SAVED[way], "--year", 2019)
    assert importer.cells() == CENSUS


def test_a_written_mapping_reads_what_nothing_recognises(importer):
    mapping = importer.file(
        'header_rows = [1]\n[fixed]\nyear = 2019\n[columns]\nq1 = "area"\nq2 = "age"\n'
        'q3 = { sex = "male" }\nD = { sex = "female" }\n[labels.age]\nwazee = "15+"\n',
        "mapping.toml",
    )
    importer(
        WIDE.replace("District,Age,Male,Female", "q1,q2,q3,q4").replace("15+", "wazee"), "--mapping", mapping
    )
    assert importer.cells() == CENSUS


def test_it_says_what_it_understood(importer):
    printed = importer(LAYOUTS["totals of everything"].replace(",1510", ",1511"), "--year", 2019)
    for fact in ["Table population", "Amani, Bahari", "year 2019", "0-4, 5-9, 10-14, 15+", f"{n() + 1:,}"]:
        assert fact in printed
    assert "totals of all ages" in printed
    assert "says 8,500 but its parts add up to 8,501" in printed

"""The tables whose rows add up over areas and sexes."""

from wilaya.data.tables.spec import AGE, COUNT, OPTIONAL_COUNT, OPTIONAL_SEX, SEX, Column, Table

METHODS = ("pill", "iud", "injectable", "implant", "sterilization", "lam", "other", "traditional")

TABLES = [
    Table("population", "People by sex and age.", "counts", {"sex": SEX, "age": AGE}, {"population": COUNT}),
    Table(
        "population_totals",
        "People of all ages, where the full table by age is lost.",
        "counts",
        {"sex": OPTIONAL_SEX},
        {"population": COUNT},
    ),
    Table(
        "marital_status",
        "People by sex and age: all, never married, and with marital status not stated (part of the total).",
        "counts",
        {"sex": SEX, "age": AGE},
        {"total": COUNT, "single": COUNT, "not_stated": OPTIONAL_COUNT},
        at_most=(("single + not_stated", "total"),),
    ),
    Table(
        "single_totals",
        "People of all ages and the never married among them, children included.",
        "counts",
        {"sex": SEX},
        {"total": COUNT, "single": COUNT},
        at_most=(("single", "total"),),
    ),
    Table(
        "unions",
        "Women by age: all, those married or cohabiting, and the latter's births in the last year.",
        "counts",
        {"age": AGE},
        {"women": COUNT, "in_union": COUNT, "births_in_union": OPTIONAL_COUNT},
        at_most=(("in_union", "women"),),
    ),
    Table(
        "children",
        "Women by age, with their children ever born, children dead and births in the last year.",
        "counts",
        {"age": AGE},
        {
            "women": COUNT,
            "children_ever_born": COUNT,
            "children_dead": OPTIONAL_COUNT,
            "births_last_year": OPTIONAL_COUNT,
        },
        at_most=(("children_dead", "children_ever_born"),),
    ),
    Table(
        "total_births",
        "Births in the twelve months before a census.",
        "counts",
        values={"births": COUNT},
        name_may_be_taken=True,
    ),
    Table(
        "deaths",
        "Deaths in the twelve months before a census, by sex and age.",
        "counts",
        {"sex": SEX, "age": AGE},
        {"deaths": COUNT, "pregnancy_related": Column("count", optional=True, name_may_be_taken=True)},
        name_may_be_taken=True,
    ),
    Table(
        "orphanhood",
        "Respondents by five-year age group whose mother (sex female) or father (sex male) is alive, "
        "with the parents' mean age at the birth.",
        "counts",
        {"sex": SEX, "age": AGE},
        {
            "respondents": COUNT,
            "parent_alive": COUNT,
            "mean_age_at_birth": Column("number", lowest=15, highest=60),
        },
        at_most=(("parent_alive", "respondents"),),
    ),
    Table(
        "contraception",
        "Women in a union by current contraceptive method, with `none` for those who use none.",
        "counts",
        {"method": Column("text", choices=("none", *METHODS))},
        {"women": COUNT},
    ),
    Table(
        "breastfeeding",
        "Children now breastfed, and births 0-35 months ago plus half of those 36 months ago. "
        "`worked_back` is 1 where the births were worked back from a printed duration.",
        "counts",
        values={"children_breastfeeding": COUNT, "births_36_months": COUNT, "worked_back": OPTIONAL_COUNT},
    ),
    Table(
        "postpartum",
        "Births by single month since the birth (0 to 35), and those whose mother is still in each state.",
        "counts",
        {"months": Column("text", choices=tuple(str(month) for month in range(36)))},
        {
            "births": COUNT,
            "amenorrhoeic": OPTIONAL_COUNT,
            "abstaining": OPTIONAL_COUNT,
            "insusceptible": OPTIONAL_COUNT,
        },
        at_most=(("amenorrhoeic", "births"), ("abstaining", "births"), ("insusceptible", "births")),
    ),
    Table(
        "official_population",
        "An office's own adjusted population, by sex and age.",
        "counts",
        {"sex": SEX, "age": AGE},
        {"population": COUNT},
        about_a_census=True,
        name_may_be_taken=True,
    ),
]

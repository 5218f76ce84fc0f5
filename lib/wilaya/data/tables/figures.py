"""The tables of one census or survey whose figures belong to their area alone."""

import math

from wilaya.data.tables import usual
from wilaya.data.tables.counts import METHODS
from wilaya.data.tables.spec import (
    AGE,
    COUNT,
    OPTIONAL_AGE,
    OPTIONAL_KEYWORD,
    OPTIONAL_NUMBER,
    OPTIONAL_SEX,
    OPTIONAL_SHARE,
    OPTIONAL_TEXT,
    SEX,
    SHARE,
    TEXT,
    Column,
    Table,
)
from wilaya.data.tables.usual import PER_THOUSAND, PERCENTAGE, Usual

PARITY = Column("number", highest=20, usual=usual.MEAN_PARITY)
RATE = Column("number", highest=1, usual=usual.BIRTHS_A_YEAR)

TABLES = [
    Table(
        "migration",
        "People by `origin`: where they lived `years_ago`, or if that is empty where they were born.",
        "figures",  # a move within a larger area is no migration for it, so rows do not simply add up
        {
            "origin": TEXT,
            "years_ago": Column("number", optional=True),
            "sex": OPTIONAL_SEX,
            "age": OPTIONAL_AGE,
        },
        {"people": COUNT},
        about_a_census=True,
        name_may_be_taken=True,
    ),
    Table(
        "coverage",
        "The share of the true population that the census missed. It is negative for an overcount.",
        "figures",
        {"sex": OPTIONAL_SEX, "age": OPTIONAL_AGE},
        {"omitted": Column("number", lowest=-0.5, highest=0.9, usual=Usual(-0.1, 0.3, (PERCENTAGE,)))},
        about_a_census=True,
        name_may_be_taken=True,
    ),
    Table(
        "adopted",
        "Your own choice of the figure to quote: a method or a value, with your reason.",
        "figures",
        {"indicator": Column("text", choices=("tfr", "qx", "e0", "q45_15")), "sex": OPTIONAL_SEX},
        {
            "reason": TEXT,
            "method": OPTIONAL_KEYWORD,
            "value": Column("number", optional=True, usual_by_indicator=usual.BY_INDICATOR),
            "reference_date": OPTIONAL_NUMBER,
        },
        one_of=("method", "value"),
        about_a_census=True,
        name_may_be_taken=True,
    ),
    Table(
        "abortions",
        "Induced abortions that a woman would have in her life at current rates.",
        "figures",
        values={"total_abortion_rate": Column("number", usual=Usual(0, 8, (PER_THOUSAND,)))},
    ),
    Table(
        "death_rates",
        "Deaths per person-year in five-year groups from 0-4, over the interval that ends at this census.",
        "figures",
        {"sex": SEX, "age": AGE},
        {"death_rate": Column("number", highest=2, usual=Usual(0, 0.7, (PER_THOUSAND,)))},
    ),
    Table(
        "cohort_models",
        "Gompertz parameters chosen by judgement for each cohort, which is named by its age at the survey.",
        "figures",
        {"specification": Column("text", choices=("a", "b")), "age": AGE},
        {"alpha": Column("number", lowest=-2, highest=2), "beta": Column("number", lowest=0.2, highest=3)},
    ),
    Table(
        "quoted",
        "Results printed in a source whose inputs are lost.",
        "figures",
        {
            "sex": OPTIONAL_SEX,
            "age": Column("age", optional=True),
            "indicator": TEXT,
            "method": OPTIONAL_TEXT,
            "variant": OPTIONAL_TEXT,
        },
        {"value": Column("number", lowest=-math.inf, usual_by_indicator=usual.BY_INDICATOR)},
    ),
    Table(
        "digit_deviations",
        "Myers' blended percentage at each final digit of age, less 10, where the single ages are lost.",
        "figures",
        {"sex": SEX, "digit": Column("text", choices=tuple("0123456789"))},
        values={"deviation": Column("number", lowest=-10, highest=90)},
    ),
    Table(
        "age_shares",
        "The share of the population aged 0-4, 5-9, 0-9 or 0-14, where the counts are lost.",
        "figures",
        {"sex": OPTIONAL_SEX, "age": AGE},
        {"share": Column("number", highest=1, usual=Usual(0.005, 0.6, (PERCENTAGE,)))},
    ),
    Table(
        "child_woman_ratios",
        "Children per woman (0-4 per 15-44 or 15-49; 5-9 per 20-49 or 20-54), where the counts are lost.",
        "figures",
        {"children_age": AGE, "women_age": AGE},
        {"ratio": Column("number", usual=Usual(0.03, 2, (PER_THOUSAND, PERCENTAGE)))},
    ),
    Table(
        "proportions_single",
        "The proportion never married by sex and age, where the counts are lost.",
        "figures",
        {"sex": SEX, "age": AGE},
        {"proportion_single": SHARE},
    ),
    Table(
        "proportions_married",
        "The share of women in a union by age, and their births a year each, where the counts are lost.",
        "figures",
        {"age": AGE},
        {
            "proportion_married": SHARE,
            "marital_rate": Column("number", optional=True, highest=1, usual=Usual(0, 0.8, (PER_THOUSAND,))),
        },
    ),
    Table(
        "proportions_using",
        "The share of women in a union who use each contraceptive method, where the counts are lost.",
        "figures",
        {"method": Column("text", choices=METHODS)},
        {"proportion_using": Column("number", highest=1, usual=Usual(0, 0.75, (PERCENTAGE,)))},
    ),
    Table(
        "fertility_rates",
        "Last year's births per woman, by her age at the survey (the default) or at the birth.",
        "figures",
        {"age": AGE},
        {
            "rate": RATE,
            "age_at": Column("text", optional=True, choices=("survey", "birth"), default="survey"),
        },
    ),
    Table(
        "parities",
        "Mean children ever born, with the shares childless among all women and among those who answered.",
        "figures",
        {"age": AGE},
        {"mean_parity": PARITY, "childless_or_not_stated": OPTIONAL_SHARE, "childless": OPTIONAL_SHARE},
    ),
    Table(
        "heaped_parities",
        "Mean parity at single ages that attract answers, and at the ages either side.",
        "figures",
        {"age": AGE},
        {"mean_parity": PARITY, "neighbours": PARITY},
    ),
    Table(
        "period_rates",
        "Births per woman-year from birth histories, by age at the birth and years before the survey.",
        "figures",
        {"age": AGE, "years_before": AGE},
        {"rate": RATE},
    ),
    Table(
        "adult_survival",
        "Published chances of surviving from `from_age` to `age`, as estimated from orphanhood.",
        "figures",
        {"sex": SEX, "age": AGE},
        {
            "from_age": Column("number", usual=Usual(10, 70)),
            "survival": Column("number", highest=1, usual=Usual(0.01, 1, (PERCENTAGE, PER_THOUSAND))),
        },
    ),
]

"""A survey's women and births, and the mark that an import leaves on tables made from person records."""

from wilaya.data.tables.spec import (
    COUNT,
    KEYWORD,
    OPTIONAL_COUNT,
    OPTIONAL_NUMBER,
    OPTIONAL_SEX,
    OPTIONAL_TEXT,
    TEXT,
    Column,
    Table,
)

# A century-month code is 12 (year - 1900) + month: January 2000 is 1201.
MONTH = Column("number", lowest=-600, highest=3600)

RECORD_COUNTS = Table(
    "record_counts",
    "The unweighted person records behind each cell of another table. Reports withhold what rests on few.",
    "counts",
    {"table": KEYWORD, "sex": OPTIONAL_SEX, "cell": OPTIONAL_TEXT},
    {"records": COUNT, "mothers": OPTIONAL_COUNT, "wives": OPTIONAL_COUNT},
    name_may_be_taken=True,
)
TABLES = [
    RECORD_COUNTS,
    Table(
        "women",
        "One row per woman in a survey, with dates as century-month codes. Any further column is a grouping.",
        "records",
        {"woman": TEXT},
        {
            "born": MONTH,
            "interviewed": MONTH,
            "weight": OPTIONAL_NUMBER,
            "cluster": OPTIONAL_TEXT,
            "stratum": OPTIONAL_TEXT,
            "all_women_factor": Column("number", optional=True, lowest=1),
            "months_covered": OPTIONAL_NUMBER,
        },
        at_most=(("born", "interviewed"),),
    ),
    Table(
        "births",
        "One row per birth to a woman in women.csv, under her area. The age at death is in months.",
        "records",
        {"woman": TEXT},
        {
            "born": MONTH,
            "sex": Column("sex", optional=True),
            "dead": Column("number", optional=True, highest=1),
            "age_at_death": OPTIONAL_NUMBER,
        },
    ),
]


def cell_key(table: Table) -> str | None:
    """The column of a table whose label stands in `cell`, such as its age."""
    return next((key for key in table.keys if key != "sex"), None)

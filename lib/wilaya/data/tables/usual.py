"""What is believable of a quantity, and the slips that would explain any other value."""

from dataclasses import dataclass

LATELY = 2010

# A slip of the unit: its name, and what the typed value must be divided by.
Slip = tuple[str, float]
PERCENTAGE: Slip = ("a percentage", 100)
PER_THOUSAND: Slip = ("a rate per 1,000", 1000)
DECIMAL_POINT: Slip = ("a number without its decimal point", 10)
SHARE_FOR_PERCENT: Slip = ("a share in place of a percentage", 0.01)


@dataclass(frozen=True)
class Usual:
    """The values that real populations have. Any other stops a build until `dataset.toml` accepts it."""

    low: float
    high: float
    slips: tuple[Slip, ...] = ()
    high_lately: float | None = None  # since `LATELY`

    def objection(self, name: str, value: float, year: float = 0) -> str:
        """Why the value is not believable; "" if it is."""
        if self.high_lately and year >= LATELY:
            usual, since = Usual(self.low, self.high_lately, self.slips), f" since {LATELY}"
        else:
            usual, since = self, ""
        if usual.low <= value <= usual.high:
            return ""
        seen = f"real populations have had {usual.low:g} to {usual.high:g}{since}"
        return f"{name} is {value:.10g}, and {seen}.{usual.likely_slip(value)}"

    def likely_slip(self, value: float) -> str:
        """A sentence on what would make the value believable, if anything would.

        >>> Usual(0, 0.4, (PERCENTAGE,)).likely_slip(4.9)
        ' 4.9 looks like a percentage (write 0.049).'
        """
        meant = {words: value / divisor for words, divisor in self.slips}
        slips = [
            f"{words} (write {each:.10g})" for words, each in meant.items() if self.low <= each <= self.high
        ]
        return f" {value:.10g} looks like {' or '.join(slips)}." if slips else ""


TFR = Usual(0.5, 10.5, (DECIMAL_POINT, PER_THOUSAND))
LIFE_EXPECTANCY = Usual(20, 93, (DECIMAL_POINT,))
CHILD_DEATHS = Usual(0.0005, 0.5, (PER_THOUSAND, PERCENTAGE), high_lately=0.28)
ADULT_DEATHS = Usual(0.01, 0.9, (PER_THOUSAND, PERCENTAGE))
BIRTHS_A_YEAR = Usual(0, 0.55, (PER_THOUSAND, PERCENTAGE))
MEAN_PARITY = Usual(0, 11, (DECIMAL_POINT,))
_INDEX = Usual(0.05, 1.2, (PERCENTAGE,))

# For a table that names the indicator in one column, and gives its value in another.
BY_INDICATOR = {
    "tfr": TFR,
    "e0": LIFE_EXPECTANCY,
    "qx": CHILD_DEATHS,
    "q45_15": ADULT_DEATHS,
    "asfr": BIRTHS_A_YEAR,
    "mean_parity": MEAN_PARITY,
    "smam": Usual(12, 40, (DECIMAL_POINT,)),
    "birth_rate": Usual(3, 70, (DECIMAL_POINT, ("a rate per person", 0.001))),
    "whipple": Usual(50, 500, (("a ratio", 0.01),)),
    "myers_0_180": Usual(0, 180),
    "coverage": Usual(50, 120, (SHARE_FOR_PERCENT,)),
    "breastfeeding": Usual(0, 40),
    "contraceptive_prevalence": Usual(0, 0.95, (PERCENTAGE,)),
    **dict.fromkeys(("cm", "cc", "ca", "ci"), _INDEX),
}

BY_PARAMETER = {
    "e0": LIFE_EXPECTANCY,
    "q5": CHILD_DEATHS,
    "national_tfr": TFR,
    "national_e0": LIFE_EXPECTANCY,
    "sex_ratio_at_birth": Usual(0.98, 1.25),
    "growth_rate": Usual(-0.05, 0.09, (PERCENTAGE,)),
    "narrowing": Usual(0, 0.25, (PERCENTAGE,)),
    "migration_fading": Usual(0, 0.25, (PERCENTAGE,)),
    "total_fecundity": Usual(10, 21, (DECIMAL_POINT,)),
    "what_if_contraception": Usual(0, 1, (PERCENTAGE,)),
    "what_if_breastfeeding": Usual(0, 48),
    "what_if_marriage": Usual(0, 3, (PERCENTAGE,)),
    "direct_years": Usual(1, 15, (("months", 12),)),
    "died_before_month": Usual(1, 60),
    "cutoff_year": Usual(1900, 2060),
}

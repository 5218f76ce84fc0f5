"""Recognising what each column of numbers counts. Where the headings do not say, the numbers may."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.data.cells import name_key
from wilaya.importing.notes import Alternative, Refusal, listed
from wilaya.importing.recognise import meanings
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.age_labels import age_meanings, look_like_ages
from wilaya.importing.recognise.axes import Axis
from wilaya.importing.recognise.column_headings import Heading
from wilaya.importing.recognise.mapping import IGNORE, Mapping, Role, letter, letters
from wilaya.importing.recognise.phrases import unknown_words

_SURVIVAL = {"children_dead", "children_surviving"}
_CHILDREN = {"children_ever_born", *_SURVIVAL, "births_last_year"}
_FERTILITY_FIGURES = ("mean_parity", "fertility_rate")
_ROWS_COMPARED = 500


@dataclass
class Columns:
    """The columns of numbers. Those whose headings have the same unknown words are a family.

    `down` are the dimensions that the rows give, and `ages` the first age of each row.
    """

    headings: dict[int, Heading]
    amounts: pd.DataFrame
    ages: pd.Series
    down: set[str]
    given: Mapping
    where: str
    # The name of the area that the file covers, if it heads the columns of the whole population.
    whole: str = ""

    def roles(self, counts: list[int]) -> dict[int, Role]:
        """The labels of each column that is read. `counts` are the columns that the user has chosen."""
        ignored: dict[int, Role] = dict.fromkeys(self.headings, IGNORE)
        self._drop_figures()
        if not self.headings:
            return ignored
        common = set.intersection(*(set(heading.family.split()) for heading in self.headings.values()))
        chosen = self.down & {*words.MEASURES.values(), "counts"}
        for heading in [] if chosen else self.headings.values():
            heading.family = " ".join(word for word in heading.family.split() if word not in common)
        self._numbers_in_headings()
        self._kinds_of_a_status()
        if counts:
            self._keep(lambda n, _: n in counts)
            for heading in self.headings.values() if self._clash() else []:
                heading.said["parts"] = heading.family or "the rest"
        elif chosen:
            self._keep(lambda _, heading: not heading.family)
        else:
            self._choose_a_family()
        sums, sexed = self.amounts.sum(), [n for n, heading in self.headings.items() if "sex" in heading.said]
        aged = [n for n, heading in self.headings.items() if "age" in heading.said and n not in sexed]
        if len(sexed) == 1 and np.isclose(sums[aged].sum(), sums[sexed[0]], rtol=0.01):
            for n in aged:  # Ages that add up to "Total males" are those of males.
                self.headings[n].said["sex"] = self.headings[sexed[0]].said["sex"]
        of_mothers = any(heading.said.get("measure") in _CHILDREN for heading in self.headings.values())
        self._women_by_parity()
        for heading in self.headings.values() if of_mothers and self._by_age else []:
            # Beside children born, "Women" or "Total" is the number of women.
            if "measure" not in heading.labels:
                heading.said = {k: v for k, v in heading.said.items() if k != "sex"} | {"measure": "women"}
        return ignored | {n: heading.labels or "count" for n, heading in self.headings.items()}

    @property
    def _by_age(self) -> bool:
        return bool({"age", "mixed"} & self.down) or "age" in self._across

    @property
    def _across(self) -> set[str]:
        return {dimension for heading in self.headings.values() for dimension in heading.labels}

    def _keep(self, wanted: Callable[[int, Heading], object]) -> None:
        self.headings = {n: heading for n, heading in self.headings.items() if wanted(n, heading)}

    def _clash(self) -> bool:
        """Whether two columns have the same labels."""
        return len({heading.key() for heading in self.headings.values()}) < len(self.headings)

    def _axis(self, members: dict[int, str], *own: str) -> Axis:
        """The columns as the members of one dimension. Their labels in `own` are not compared."""
        rows = self.amounts.index[:: len(self.amounts) // _ROWS_COMPARED + 1]
        rows = self.amounts.index if len(members) < 8 else rows
        others = {"row": np.tile(rows, len(members))}
        others["labels"] = np.repeat([self.headings[n].key(*own) for n in members], len(rows))
        return Axis.of(
            pd.Series(np.repeat(np.array(list(members.values()), dtype=object), len(rows))),
            pd.DataFrame(others),
            pd.Series(self.amounts.loc[rows, list(members)].to_numpy().ravel("F")),
            pd.Series(np.tile(self.ages[rows], len(members))),
        )

    def _families(self) -> Axis:
        return self._axis({n: heading.family for n, heading in self.headings.items()})

    def _drop_figures(self) -> None:
        """Shares, ratios and empty columns beside counts are left out."""
        self._keep(lambda n, h: not h.said.keys() & {"derived", IGNORE})
        # A column with neither a heading nor many numbers is somebody's working.
        self._keep(lambda n, h: h.said or h.family or h.numbered or self.amounts[n].notna().mean() > 0.5)
        small = ((self.amounts % 1 > 0).mean() > 0.5) & (self.amounts.max() < 200)
        if not self._by_age and (self.amounts[list(self.headings)].median() > 1000).any():
            self._keep(lambda n, h: not small[n] or "status" in h.said)
        measures = {heading.said.get("measure") for heading in self.headings.values()}
        if measures != {"share"}:
            self._keep(lambda _, heading: heading.said.get("measure") != "share")
        if measures & _CHILDREN or "age" not in self.down or ("count" in measures and "sex" in self.down):
            self._keep(lambda _, heading: heading.said.get("measure") not in _FERTILITY_FIGURES)

    def _numbers_in_headings(self) -> None:
        """They are ages or parities if they make a run. Otherwise they are words like any other."""
        texts = {n: heading.numbered for n, heading in self.headings.items()}
        for dimension in ("age", "parity"):
            found = {h.said[dimension] for h in self.headings.values() if dimension in h.said}
            plain = all(not h.family for h in self.headings.values() if dimension in h.said)
            run = len(found) > 2 or (len(found) == 2 and plain and not all(map(str.isdecimal, found)))
            if dimension == "parity":
                run = run and any(not re.match("0*[1-9]", parity) for parity in found)
            for heading in [] if run else self.headings.values():
                # "Population1" has a footnote mark that has lost its raised form.
                if heading.said.pop(dimension, None) and not re.fullmatch("[1-9]", heading.numbered):
                    heading.family = heading.numbered
        if self.down & {"age", "mixed"} or not (
            "age" in self._across or look_like_ages([*{*texts.values()}])
        ):
            return
        self._read_ages()

    def _kinds_of_a_status(self) -> None:
        """Civil and religious marriages are added up, if no column has all the married."""
        statuses = [heading for heading in self.headings.values() if "status" in heading.said]
        if len({heading.said["status"] for heading in statuses}) < 3:
            return
        caption = set.intersection(*(set(heading.family.split()) for heading in statuses))
        for heading in statuses:
            heading.family = " ".join(word for word in heading.family.split() if word not in caption)
        whole = {heading.key() for heading in statuses if not heading.family}
        for heading in [heading for heading in statuses if whole and heading.key() not in whole]:
            heading.said["parts"], heading.family = heading.family, ""

    def _women_by_parity(self) -> None:
        """Under "Children ever born", the columns 0, 1, 2 count women. The children's total is not read."""
        parities = [n for n, heading in self.headings.items() if "parity" in heading.said]
        born = [n for n, h in self.headings.items() if h.said.get("measure") == "children_ever_born"]
        if not set(parities) & set(born):
            return
        sums = self.amounts.sum()
        children = [
            n for n in born if n not in parities and not np.isclose(sums[n], sums[parities].sum(), 0.02)
        ]
        for n in born:
            self.headings[n].said["measure"] = "women"
        self._keep(lambda n, _: n not in children)

    def _read_ages(self) -> None:
        """Give ages to the headings whose words are not understood, as far as they fill a run."""
        # Words that come with an age which is also given without them are of another dimension.
        plain = {h.said["age"] for h in self.headings.values() if "age" in h.said and not h.family}
        again = Counter(h.family for h in self.headings.values() if h.family and h.said.get("age") in plain)
        kinds = {word for family, times in again.items() if times > 2 for word in family.split()}
        members, families = {}, {}
        for n, heading in self.headings.items():
            own = [word for word in heading.family.split() if word not in kinds]
            text = " ".join(word for word in heading.numbered.split() if word not in kinds)
            if not words.is_aside(text) and not kinds.intersection(heading.family.split()):
                members[n] = (text if own else heading.said.get("age")) or "total"
            families[n] = " ".join(word for word in heading.family.split() if word in kinds), text
        ages = age_meanings(self._axis(members, "age")) if members else {}
        strange = [text for n, text in members.items() if self.headings[n].family and re.search(r"\d", text)]
        # If many are left over, the same ages come for several kinds of people.
        if sum(ages.get(text, IGNORE) == IGNORE for text in strange) > len(strange) / 3 > 2:
            return
        for n, (family, text) in families.items():
            if (text := members.get(n, text)) in ages or words.fits("age", text):
                self.headings[n].said["age"], self.headings[n].family = ages.get(text, text), family
        self._keep(lambda _, heading: heading.said.get("age") != IGNORE)

    def _choose_a_family(self) -> None:
        if year := self.given.fixed.get("year"):
            years = {n: h.said.get("year", year) for n, h in self.headings.items()}
            current = {self.headings[n].family for n in years if words.canonical("year", years[n]) == year}
            self._keep(lambda _, heading: heading.family in current or not current)
        if not all(words.is_aside(heading.family) for heading in self.headings.values()):
            self._keep(lambda _, heading: not words.is_aside(heading.family))
        measures = {h.said.get("measure") for h in self.headings.values()}
        if any(heading.family for heading in self.headings.values()):
            self._ask_if_mothers(measures)
        if measures & _CHILDREN - {"births_last_year"}:
            self._choose_the_mothers()
            return
        if "age" in self._across and not any(
            {"age", "status"} <= h.said.keys() for h in self.headings.values()
        ):
            self._keep(lambda _, heading: "status" not in heading.said)
        self._read_sexes()
        self._sexes_join_their_total()
        strangers = [heading for heading in self.headings.values() if heading.family]
        if not strangers or self._as_whole(strangers):
            return
        # "Males enumerated" is a count of males, unless there is a plainer one.
        telling = all(h.labels.keys() & {"sex", "age", "year", "status"} for h in strangers)
        if telling and not self._clash() and not any(words.is_category(h.name) for h in strangers):
            return
        axis = self._families()
        if (single := meanings.never_married(axis)) and "status" not in self.down | self._across:
            name = next(heading.name for heading in strangers if heading.family == single)
            label = min(words.area_in(name), unknown_words(name, "age")[0], key=len)
            raise self._doubt(meanings.as_never_married(label))
        if self._as_areas(axis, strangers):
            return
        families = [""] if "" in axis.members else meanings.worth_reading(axis)
        if len(families) > 1:
            raise self._doubt()
        self._keep(lambda _, heading: heading.family == families[0])

    def _ask_if_mothers(self, known: set[str | None]) -> None:
        """Where the numbers show children that the headings do not, the user is asked to confirm them."""
        plain = [n for n, heading in self.headings.items() if not heading.said.keys() & {"parity", "status"}]
        axis = Axis(self.amounts[plain].rename(columns=letter), self.ages.to_numpy())
        known |= _SURVIVAL if known & _SURVIVAL else set()
        if mothers := meanings.as_mothers(axis, lambda found: Mapping(columns=dict(found)), known):
            raise Refusal(self._not_understood(), alternatives=[mothers])

    def _choose_the_mothers(self) -> None:
        """Beside children born, one column has the number of women."""
        children = [n for n, h in self.headings.items() if h.said.get("measure") in _CHILDREN]
        kinds = {self.headings[n].key() for n in children if not self.headings[n].family}
        children = [n for n in children if not self.headings[n].family or self.headings[n].key() not in kinds]
        others = [n for n in self.headings if n not in children]
        women = [n for n in others if not self.headings[n].family] or others
        self._keep(lambda n, _: n in children + women)

    def _read_sexes(self) -> None:
        """Two headings of about one size are the sexes, if their words or their ages show which is which."""
        members = {n: h.said.get("sex") or h.family or "total" for n, h in self.headings.items()}
        known = {words.canonical("sex", member) for member in members.values() if words.fits("sex", member)}
        if "sex" in self.down or not 1 < len(set(members.values())) < 5:
            return
        axis, both = self._axis(members, "sex"), {"male", "female"} <= known
        sexes = meanings.other_sex(axis) if both else meanings.sexes(axis, Mapping(), self._doubt)
        for n, heading in self.headings.items():
            if members[n] in sexes:
                heading.family = heading.family if "sex" in heading.said else ""
                heading.said["sex"] = sexes[members[n]]

    def _sexes_join_their_total(self) -> None:
        """Males and females are of one family with the column that they add up to, whatever it is called."""
        alike: dict[tuple[str, str], list[int]] = {}
        for n, heading in self.headings.items():
            sex = heading.said.get("sex", "")
            sex = words.canonical("sex", sex) if words.fits("sex", sex) else ""
            alike.setdefault((heading.key("sex"), sex), []).append(n)
        sums = self.amounts.sum()
        for key, males in [(key, males) for (key, sex), males in alike.items() if sex == "male"]:
            for pair in map(list, zip(males, alike.get((key, "female"), []), strict=False)):
                totals = [n for n in alike.get((key, ""), []) if np.isclose(sums[n], sums[pair].sum(), 1e-4)]
                families = [self.headings[n].family for n in totals]
                for n in pair if len(families) == 1 else []:
                    self.headings[n].family = families[0]

    def _as_whole(self, strangers: list[Heading]) -> bool:
        """A name beside "Urban" and "Rural" is that of the area, if they add up to it."""
        names = {heading.name for heading in strangers}
        if len(names) > 1 or any("residence" in heading.said for heading in strangers):
            return False
        axis = self._axis({n: h.said.get("residence", h.name) for n, h in self.headings.items()}, "residence")
        if "residence" in self._across and axis.total() in names:
            self.whole = names.pop()
        return bool(self.whole)

    def _as_areas(self, axis: Axis, strangers: list[Heading]) -> bool:
        """Names across are areas, if they have ages or sexes and the rows have no areas."""
        familiar = [heading for heading in self.headings.values() if not heading.family]
        names = list({words.area_in(heading.name) for heading in strangers})
        by_sex = len(names) > 3 and "sex" in self._across
        if not (self._by_age or by_sex) or "area" in self.down or len(names) < 2:
            return False
        captioned = sum(words.is_trait(heading.family) for heading in strangers) > len(strangers) / 2
        if not words.could_be_names(names) or (captioned and self.given.names != "areas"):
            return False
        labelled = {key for heading in familiar for key in heading.said} - {"total"}
        if labelled and not labelled & {key for heading in strangers for key in heading.said}:
            return False
        if not self._clash() or len({heading.family for heading in strangers}) > len(names):
            return False
        whole = self.given.fixed.get("area")
        within_one = bool(whole and name_key(whole) not in map(name_key, names))
        called = self.given.names == "areas" or words.are_called_areas(names)
        if not called and not meanings.are_places(axis, within_one=within_one):
            return False
        for heading in strangers:
            # A number in an area's name is neither an age nor a parity.
            for dimension in ("age", "parity") if re.search(r"\d", heading.name) else ():
                heading.said.pop(dimension, None)
            heading.said["area"] = words.area_in(heading.name)
        return True

    def _not_understood(self) -> str:
        strange = {h.name: f"{letter(n)} ({h.name!r})" for n, h in self.headings.items() if h.name}
        return f"{self.where}: the headings of {listed(strange.values())} are not understood"

    def _doubt(self, *others: Alternative) -> Refusal:
        axis = self._families()
        families = meanings.worth_reading(axis)
        columns = {family: [n for n, h in self.headings.items() if h.family == family] for family in families}
        first = {family: self.headings[own[0]] for family, own in columns.items()}
        # Those whose headings speak of people, or of sexes and ages, are the likeliest.
        likeliest = sorted(families, key=lambda family: (-len(columns[family]), not first[family].said))
        names = {
            family: f"{letters(columns[family])} ({first[family].name or 'total'!r})" for family in likeliest
        }
        answers = []
        for family, name in list(names.items())[:7]:
            plain = len(columns[family]) == 1 and not first[family].labels and not others
            chosen = letters(columns[family])
            change = Mapping(columns={chosen: "count"}) if plain else Mapping(counts=chosen)
            answers.append(Alternative(change, f"to read {name}"))
        if len({len(own) for own in columns.values()}) == 1 < len(families) and not axis.alike():
            every = letters(sorted(itertools.chain(*columns.values())))
            answers.insert(2, Alternative(Mapping(counts=every), "to add them all up"))
        if self._by_age and "area" not in self.down and axis.could_be_places():
            answers.insert(3, Alternative(Mapping(names="areas"), "if they are areas"))
        doubt = f"{self.where}: it is not clear which column holds the counts: {listed(names.values(), 6)}"
        return Refusal(self._not_understood() if others else doubt, alternatives=[*others, *answers])

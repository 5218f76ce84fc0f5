"""`Chapter`: what a notebook knows of one area at one census."""

import math
from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from wilaya import workspace
from wilaya.analysis.cells import Lacking
from wilaya.analysis.census_data import CensusData, attempt
from wilaya.analysis.given_figures import GivenFigures
from wilaya.analysis.records import current_source
from wilaya.analysis.running import Alone
from wilaya.data import needs, settings
from wilaya.data.corrections import conditions
from wilaya.data.dataset import Area, Dataset
from wilaya.data.loading import open_dataset
from wilaya.data.privacy import Withholding
from wilaya.data.stops import require_believable
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError
from wilaya.methods import growth
from wilaya.methods.cautions import Caution
from wilaya.show import notes, output

SETTINGS = "application/vnd.wilaya.settings+json"
# Nobody can say how wrong growth is across a change of boundary. This size puts the caution first.
_BOUNDARY_ERROR = 0.5


class Chapter(GivenFigures):
    """One area at one census or survey. Make it in a cell of its own, just after the parameters.

    `census` is a year, or a name such as `1989 KDHS`. By default it is the latest that has the notebook's
    inputs. `name` is the notebook's name without its number. It is needed only where a notebook that is
    opened alone reads its own results.

    From here on, a cell that lacks its data stops with a short note, and later cells that use its names are
    passed over.

    >>> chapter = Chapter(area="Kisumu", census=1979)
    >>> chapter.total(), chapter.previous().total()
    (482327.0, 401000.0)
    """

    attempt = staticmethod(attempt)

    def __init__(
        self,
        data: str | PathLike[str] | None = None,
        area: Area | str | None = None,
        census: int | str | None = None,
        name: str = "",
    ) -> None:
        dataset = open_dataset(data)
        require_believable(dataset)
        place = dataset.area(area)
        self._given_settings: dict[str, Any] = {}
        source = current_source() or Alone(name, dataset, workspace.find().notebooks, self._given_settings)
        is_set = source.census and census in (None, source.census)  # by the build
        chosen = str(source.census) if is_set else _chosen_census(dataset, place, census, source.needs)
        if isinstance(source, Alone) and source is not current_source() and source.per_census:
            source.census, source.area_id = chosen, place.id
        shown = Withholding(dataset)
        super().__init__(shown, shown.area(place), chosen, source)
        output.style()
        # A report says it once, at its top.
        says_it = current_source() is None or source.notebook in ("summary", "brief")
        if says_it and (withheld := shown.withheld(self.area)):
            notes.aside(withheld)

    def __repr__(self) -> str:
        return f"<Chapter for {', '.join(filter(None, [self.area.name, self.group, self.census]))}>"

    def setting(self, key: str, value: Any = None, default: Any = None) -> Any:
        """The value of a parameter. The report's footer says which value was used, and where it came from.

        It is the first of: `value`, from `--set` or the parameters cell; the settings of this area and then
        of its ancestors in `dataset.toml`; `[parameters]` there; and the default.
        """
        used = settings.within_limits(key, self.dataset.parameter(key, value, default, self.area))
        if value is not None:
            self._given_settings[key] = used
        if used is not None:
            origin = "given" if value is not None else self.dataset.parameter_origin(key, self.area)
            plain = used if isinstance(used, str | int | float) else repr(used)
            output.publish(None, {SETTINGS: {"settings": [{"key": key, "value": plain, "origin": origin}]}})
        return used

    def one_setting(self, **values: Any) -> dict[str, Any]:
        """Of several parameters that say the same thing, the one that is set; or nothing.

        If several are set, the nearest holds: a district's `q5` comes before the dataset's `e0`.
        """
        order = ["given", *(f"area:{each.id}" for each in (self.area, *self.area.ancestors)), "dataset"]
        origins = {
            key: "given" if value is not None else self.dataset.parameter_origin(key, self.area)
            for key, value in values.items()
        }
        nearest = next((origin for origin in order if origin in origins.values()), None)
        keys = [key for key, origin in origins.items() if origin == nearest]
        if len(keys) > 1:
            raise InputError(f"Give this in one way only, not as {' and '.join(keys)}.")
        return {key: self.setting(key, values[key]) for key in keys}

    def require(self, values: Any, purpose: str = "", needs: str = "") -> None:
        """Stop the cell if there are no `values`. With a `purpose`, a note says what it `needs`."""
        if isinstance(values, pd.Series | pd.DataFrame | float | np.floating):
            values = np.any(pd.notna(values))
        if not values:
            raise Lacking(purpose, needs)

    def decline(self, purpose: str, reason: str) -> None:
        """Say why a method cannot serve, and go on. An empty reason is no fault."""
        if reason:
            self._rule.declined(purpose, reason[0].upper() + reason[1:].removesuffix(".") + ".")

    def growth_rate(self) -> float:
        """Yearly growth since the census before, or else until the next. With only one, it is NaN."""
        other = self.previous() or self.next()
        if other is None or not (self.total() > 0 and other.total() > 0):
            return math.nan
        return math.log(self.total() / other.total()) / (self.date - other.date)

    def boundary_caution(self) -> Caution:
        """The caution for figures that rest on growth. It applies where a change of boundary is likely."""
        likely, other = False, self.previous() or self.next()
        if other:
            first, second = sorted([self, other], key=lambda census: census.date)
            nation = self.of(self.area.nation).growth_rate() if self.area.parent else None
            likely = growth.boundary_change_likely(
                first.total(), second.total(), second.date - first.date, nation
            )
        return Caution("boundary", size=_BOUNDARY_ERROR, where=likely, growth=self.growth_rate())

    def corrections(
        self, *tables: str, indicators: Iterable[str] | None = None, groups: bool = False
    ) -> None:
        """List the corrections and doubts about this census's printed data in these tables."""
        notes.corrections(self.area, *tables, years=[self.year], indicators=indicators, groups=groups)

    def printed_doubts(self, *indicators: str) -> pd.Series:
        """Why `corrections.csv` doubts any printed figures of these indicators, by sex."""
        found: dict[str, dict[str, None]] = {}
        listed, at = self.dataset._select_corrections(self.area, ("quoted",))
        for where, year, status, evidence in listed.cells(["where", "year", "status", "evidence"], at):
            cell = conditions(where)
            here = (year, cell.get("source", DEFAULT_SOURCE)) == (self.year, self.source)
            if here and status == "flagged" and cell.get("indicator") in indicators:
                found.setdefault(cell.get("sex", "both"), {})[evidence] = None
        return pd.Series([" ".join(why) for why in found.values()], pd.Index(list(found), name="sex"), object)


def _chosen_census(dataset: Dataset, area: Area, wanted: int | str | None, options: needs.Options) -> str:
    usable = needs.censuses(dataset, area, options)
    if matching := needs.matching(usable, wanted):
        return matching[-1]
    # An area without the inputs still gets a census, so that each cell can say what it lacks.
    everyone = CensusData(dataset, area, "")
    places = [area, *area.ancestors]
    held = sorted(
        {*usable, *(name for each in places for name in everyone.of(each).censuses())}, key=everyone._rank
    )
    if matching := needs.matching(held, wanted):
        return matching[-1]
    if wanted is None:
        return f"0 {DEFAULT_SOURCE}"
    raise InputError(f"{area} has no census or survey {wanted!r}. It has: {', '.join(held) or 'none'}.")

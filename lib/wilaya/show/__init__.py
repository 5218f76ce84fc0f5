"""What a notebook shows: estimates, sentences, tables, figures and maps. Text is never read as markup."""

from typing import TYPE_CHECKING

from wilaya.show.adopting import votes, why
from wilaya.show.charts import bars, dots, lines, pyramid, waterfall
from wilaya.show.comparisons import boxes, ranking, scatter, stem_and_leaf
from wilaya.show.directory import directory, side_by_side
from wilaya.show.estimates import estimate, indicators, method_name
from wilaya.show.look import PALETTE
from wilaya.show.maps import area_map as map
from wilaya.show.notes import corrections, declining, link, missing, say, warn
from wilaya.show.output import number
from wilaya.show.overview import headlines
from wilaya.show.plans import plans
from wilaya.show.reasons import caution_text, reason
from wilaya.show.tables import table
from wilaya.show.timeline import timeline
from wilaya.show.words import listed, rank
from wilaya.wording import about, census_name, counted, span, words

if TYPE_CHECKING:
    from wilaya.show.canvas import figure
else:

    def __getattr__(name):
        """Only `figure` needs matplotlib, which is slow to import."""
        if name != "figure":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from wilaya.show.canvas import figure

        return figure


__all__ = [
    "PALETTE",
    "about",
    "bars",
    "boxes",
    "caution_text",
    "census_name",
    "corrections",
    "counted",
    "declining",
    "directory",
    "dots",
    "estimate",
    "figure",
    "headlines",
    "indicators",
    "lines",
    "link",
    "listed",
    "map",
    "method_name",
    "missing",
    "number",
    "plans",
    "pyramid",
    "rank",
    "ranking",
    "reason",
    "say",
    "scatter",
    "side_by_side",
    "span",
    "stem_and_leaf",
    "table",
    "timeline",
    "votes",
    "warn",
    "waterfall",
    "why",
    "words",
]

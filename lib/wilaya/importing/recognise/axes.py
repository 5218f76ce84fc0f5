"""What the numbers show about one dimension of a table, down its rows or across its columns."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.importing.cells import lines
from wilaya.importing.recognise import vocabulary as words

_MOST_SEARCHED = 60
_MOST_NUMBERS = 2e7


@dataclass
class Axis:
    """`counts` has a column for each member, in the file's order, and a row for each line across them.

    `ages` is the first age of each line, or NaN.
    """

    counts: pd.DataFrame
    ages: np.ndarray

    @classmethod
    def of(cls, members: pd.Series, others: pd.DataFrame, values: pd.Series, ages: pd.Series) -> "Axis":
        """From one member, the other labels, a number and an age for each cell."""
        member, names = pd.factorize(members.to_numpy())
        line = lines(others)
        # Labels that are not known yet may repeat, as those under the heading of a block do.
        line = pd.factorize(line * len(line) + members.groupby([line, member]).cumcount().to_numpy())[0]
        kept = line < _MOST_NUMBERS / len(names)
        counts = np.full((line[kept].max() + 1, len(names)), np.nan)
        counts[line[kept], member[kept]] = values.to_numpy()[kept]
        return cls(pd.DataFrame(counts, columns=names), ages.groupby(line).first().to_numpy()[: len(counts)])

    @property
    def members(self) -> list[str]:
        return list(self.counts.columns)

    @property
    def sizes(self) -> pd.Series:
        return self.counts.sum()

    def aged(self, start: int, stop: int) -> pd.Series:
        return self.counts[(self.ages >= start) & (self.ages < stop)].sum()

    def without(self, *members: str | None) -> "Axis":
        return Axis(self.counts.drop(columns=list(members), errors="ignore"), self.ages)

    def miss(self, member: str, parts: list[str]) -> float:
        """By what share the parts miss a member, over all the lines that it has."""
        own = self.counts[member].to_numpy()
        added = np.nansum(self.counts[parts].to_numpy(), axis=1)
        return float(np.nansum(np.abs(added - own)) / np.nansum(own)) if np.nansum(own) > 0 else np.inf

    def is_sum(self, member: str, parts: list[str]) -> bool:
        """Offices round and blur their counts, so a near miss counts where many lines have it."""
        slack = 0.005 if self.counts[member].count() > 5 else 0.0002
        return len(parts) > 1 and self.miss(member, parts) <= slack

    def total(self) -> str | None:
        """The member that is the sum of the others, or of some of them if the rest lie within it."""
        largest = str(self.counts.mean().fillna(0).idxmax())
        others = [member for member in self.members if member != largest]
        if self.is_sum(largest, others):
            return largest
        named = [member for member in self.members if words.is_total_of_kinds(member)]
        if len(named) == 1 and self.counts[named[0]].mean() >= 0.999 * self.counts[largest].mean():
            return named[0]
        if len(others) > _MOST_SEARCHED or self.counts[largest].count() < 4:
            return None
        sizes = self.counts[self.counts[largest].notna()].sum()
        runs = (others[start:stop] for start, stop in itertools.combinations(range(len(others) + 1), 2))
        for parts in itertools.chain(runs, map(list, itertools.combinations(others, 2))):
            near = abs(sum(sizes[part] for part in parts) - sizes[largest]) <= 0.0002 * sizes[largest]
            if near and len(parts) > 1 and self.miss(largest, parts) <= 0.0002:
                return largest
        return None

    def alike(self) -> bool:
        """Whether the members are of about one size, as two sexes or several estimates of one thing are."""
        full = self.counts.dropna()
        return len(full) > 0 and bool(full.min(axis=1).sum() > 0.8 * full.max(axis=1).sum())

    def could_be_places(self) -> bool:
        """Every place has people of the youngest ages, unlike the married or the mothers of five."""
        sizes, young = self.sizes, self.aged(0, max(10, pd.Series(self.ages).min() + 5))
        return not (young < 0.1 * sizes * young.sum() / max(sizes.sum(), 1))[sizes > 0.03 * sizes.max()].any()

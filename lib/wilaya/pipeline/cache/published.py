"""A summary runs again only if a notebook that holds the figures that it asked for has new ones."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from wilaya.pipeline.plan.digests import digest


@dataclass
class Published:
    hashes: dict[str, str] = field(default_factory=dict)  # of each notebook's records, for all the areas
    kinds: Iterable[tuple[str, str, str]] = ()  # notebook, indicator, method
    _answers: dict[str, str] = field(default_factory=dict)

    def answer(self, asked: str) -> str:
        """A hash of the records that could answer these questions, as `reader.take_asked` gives them."""
        if asked and asked not in self._answers:
            questions = set(map(tuple, json.loads(asked)))
            holders = {
                notebook
                for notebook, indicator, method in self.kinds
                if not questions.isdisjoint({(indicator, method), (indicator, ""), ("", method)})
            }
            read = self.hashes.keys() if ("", "") in questions else self.hashes.keys() & holders
            self._answers[asked] = digest({notebook: self.hashes[notebook] for notebook in read})
        return self._answers.get(asked, "")

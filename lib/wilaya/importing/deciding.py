"""Choosing among the readings of a file: recognition proposes, the audit decides, and the user is asked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from wilaya.errors import InputError
from wilaya.importing.extract import extraction
from wilaya.importing.extract.extraction import DHS, Extract
from wilaya.importing.notes import Alternative, Refusal, progress
from wilaya.importing.read.files import Source
from wilaya.importing.recognise.mapping import Mapping
from wilaya.importing.recognise.record_layout import RECORDS
from wilaya.importing.write.account import headline

# Given what is in doubt and the answers, the position of the one that the user chooses, if she does.
Ask = Callable[[list[str], list[str]], int | None]
# Each answer costs a reading, so fewer are tried in a large file. A column costs as much as many cells.
_FEWEST_TRIED, _MOST_TRIED, _CELLS_TRIED, _ROWS_ADDED = 3, 12, 100_000, 300
_MOST_ANSWERS = 9


@dataclass
class _Answer:
    """A reading that has passed the audit, and the steps that lead to it from the first one."""

    steps: list[Alternative]
    extract: Extract
    mapping: Mapping

    @property
    def words(self) -> str:
        when = ", and ".join(step.when for step in self.steps)
        return f"{when[0].upper()}{when[1:]} ({headline(self.extract.tables)})"

    @property
    def options(self) -> str:
        return " ".join(step.options for step in self.steps)

    @property
    def needs_asking(self) -> bool:
        return any(step.needs_asking for step in self.steps)

    def same_as(self, other: "_Answer") -> bool:
        ours, theirs = self.extract.tables, other.extract.tables
        return ours.keys() == theirs.keys() and all(
            rows.reset_index(drop=True).equals(theirs[name].reset_index(drop=True))
            for name, rows in ours.items()
        )


@dataclass
class Reader:
    """Reads one file or sheet. `given` is what the user has said of it. With `explicit`, that is all."""

    source: Source
    given: Mapping
    explicit: bool = False
    one_of_many: bool = False
    accept: bool = False
    ask: Ask | None = None
    # The keys of the names of the dataset's areas.
    known: set[str] = field(default_factory=set)
    # The mapping of the reading that was used or refused, for --save-mapping.
    mapping: Mapping | None = None
    _tried: int = 0

    def decide(self) -> Extract:
        """The one reading that passes the audit, or the one that the user chooses."""
        try:
            return self._take(self._read([]))
        except Refusal as error:
            refusal = error
        # A reading that got as far as the audit has cost as much as an answer.
        self._tried = int(isinstance(refusal, _FailedAudit))
        answers = list(self._passing([], refusal.alternatives))
        unasked = [answer for answer in answers if not answer.needs_asking]
        if unasked and self._tried <= self._most_tried and all(map(unasked[0].same_as, unasked)):
            return self._take(unasked[0])
        if self.accept and isinstance(refusal, _FailedAudit):
            return extraction.placed(refusal.extract)
        answers = [one for n, one in enumerate(answers) if not any(map(one.same_as, answers[:n]))]
        del answers[_MOST_ANSWERS:]
        if not answers:
            advice = ["Mend the file, or say how to read it in a --mapping."] * bool(refusal.alternatives)
            raise InputError(*refusal.problems, *advice)
        if self.ask and (chosen := self.ask(list(refusal.problems), [a.words for a in answers])) is not None:
            answers[chosen].extract.notes.say(f"To give this answer again, add {answers[chosen].options}")
            return self._take(answers[chosen])
        numbered = (f"{n}. {answer.words}, add {answer.options}" for n, answer in enumerate(answers, 1))
        more = ["These are the likeliest answers. Others take the same options."] * (
            self._tried > self._most_tried
        )
        raise InputError(*refusal.problems, *numbered, *more)

    @property
    def _most_tried(self) -> int:
        if self.mapping and self.mapping.table in (DHS, RECORDS):
            return _FEWEST_TRIED
        rows, columns = self.source.grid().shape
        return min(_FEWEST_TRIED + _CELLS_TRIED // ((rows + _ROWS_ADDED) * columns), _MOST_TRIED)

    def _take(self, answer: _Answer) -> Extract:
        self.mapping = answer.mapping
        for warning in filter(None, (step.warning for step in answer.steps)):
            answer.extract.notes.say(f"Warning: {warning}")
        return extraction.placed(answer.extract)

    def _with(self, steps: list[Alternative]) -> Mapping:
        mapping = self.given
        for step in steps:
            mapping = mapping.overridden_by(step.change)
        return mapping

    def _read(self, steps: list[Alternative]) -> _Answer:
        mapping = extraction.fill_in(self.source, self._with(steps), recognise=not self.explicit)
        if not steps:
            self.mapping = mapping
        named = extraction.with_sheet_name(mapping, self.source, one_of_many=self.one_of_many)
        # What is left out unasked must satisfy the audit. What the user leaves out is her choice.
        said = self._with([step for step in steps if step.needs_asking])
        extract = extraction.extract(self.source, named, None if self.explicit else said, self.known)
        if extract.verdict.failures:
            raise _FailedAudit(extract)
        return _Answer(steps, extract, mapping)

    def _passing(self, taken: list[Alternative], alternatives: list[Alternative]) -> Iterator[_Answer]:
        """The alternatives that pass. Unless one needs no asking, also those that pass with one more."""
        further, settled = [], False
        for alternative in alternatives:
            steps = [*taken, alternative]
            if self._with(steps) == self._with(taken) or _overrules(alternative.change, self._with(taken)):
                continue
            self._tried += 1
            if self._tried > self._most_tried:
                return
            progress.info("Trying it with %s", " ".join(step.options for step in steps))
            try:
                yield self._read(steps)
                settled = settled or not alternative.needs_asking
            except Refusal as refusal:
                further.append((steps, refusal.alternatives))
            except InputError:
                continue
        for steps, more in [] if settled or taken else further:
            yield from self._passing(steps, more)


class _FailedAudit(Refusal):
    def __init__(self, extract: Extract) -> None:
        # The first failure is the likeliest cause of the others.
        cause = f"{extract.notes.name}: {extract.verdict.failures[0]}"
        super().__init__(cause, alternatives=extract.verdict.alternatives)
        self.extract = extract


def _overrules(change: Mapping, given: Mapping) -> bool:
    if change.table and given.table:
        return True
    return any(getattr(change, name).keys() & getattr(given, name).keys() for name in ("fixed", "only"))

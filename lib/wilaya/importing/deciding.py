"""Choosing among the readings of a file: recognition proposes, and the audit decides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from wilaya.errors import InputError
from wilaya.importing.extract import extraction
from wilaya.importing.extract.extraction import Extract
from wilaya.importing.notes import Alternative, Refusal
from wilaya.importing.read.files import Source
from wilaya.importing.recognise.mapping import Mapping

ACCEPT = "--accept-failed-audit"
_MOST_TRIED = 12
_MOST_HINTS = 3


@dataclass
class Reader:
    """Reads one file or sheet. `given` is what the user has said of it. With `explicit`, that is all."""

    source: Source
    given: Mapping
    explicit: bool = False
    one_of_many: bool = False
    accept: bool = False
    # The mapping of the reading that was used or refused, for --save-mapping.
    mapping: Mapping | None = None
    _tried: int = 0

    def decide(self) -> Extract:
        """The one reading that passes the audit. If there is none, the refusal says what would pass."""
        try:
            return extraction.placed(self._read(Mapping(), self._remember))
        except Refusal as error:
            refusal = error
        passing = list(self._passing([], refusal.alternatives))
        # One change is simpler than two.
        passing = [(steps, read) for steps, read in passing if len(steps) == 1] or passing
        unasked = [(steps, read) for steps, read in passing if not any(s.needs_asking for s in steps)]
        if unasked and self._tried <= _MOST_TRIED and all(_same(unasked[0][1], read) for _, read in unasked):
            steps, read = unasked[0]
            self.mapping = extraction.fill_in(self.source, self._with(steps), recognise=not self.explicit)
            for warning in filter(None, (step.warning for step in steps)):
                read.notes.say(f"Warning: {warning}")
            return extraction.placed(read)
        if self.accept and isinstance(refusal, _FailedAudit):
            return extraction.placed(refusal.extract)
        hints = [
            _hint(steps)
            for steps, _ in passing
            if len(steps) == 1 or any(step.needs_asking for step in steps)
        ]
        del hints[_MOST_HINTS:]
        if isinstance(refusal, _FailedAudit):
            hints.append(f"To import it as it is, add {ACCEPT}. The reports will say so.")
        elif refusal.alternatives and not hints:
            hints.append("Mend the file, or say how to read it in a --mapping.")
        raise InputError(*refusal.problems, *hints)

    def _remember(self, mapping: Mapping) -> None:
        self.mapping = mapping

    def _with(self, steps: list[Alternative]) -> Mapping:
        mapping = self.given
        for step in steps:
            mapping = mapping.overridden_by(step.change)
        return mapping

    def _read(self, change: Mapping, recognised: Callable[[Mapping], None] = lambda mapping: None) -> Extract:
        given = self.given.overridden_by(change)
        mapping = extraction.fill_in(self.source, given, recognise=not self.explicit)
        recognised(mapping)
        mapping = extraction.with_sheet_name(mapping, self.source, one_of_many=self.one_of_many)
        # What an alternative leaves out must satisfy the audit. What the user leaves out is her choice.
        extract = extraction.extract(self.source, mapping, None if self.explicit else self.given)
        if extract.verdict.failures:
            raise _FailedAudit(extract)
        return extract

    def _passing(
        self, taken: list[Alternative], alternatives: list[Alternative]
    ) -> Iterator[tuple[list[Alternative], Extract]]:
        """The alternatives that pass, alone or with one more."""
        for alternative in alternatives:
            steps = [*taken, alternative]
            if self._with(steps) == self._with(taken) or _overrules(alternative.change, self.given):
                continue
            self._tried += 1
            if self._tried > _MOST_TRIED:
                return
            try:
                yield steps, self._read(self._with(steps))
            except Refusal as refusal:
                if not taken:
                    yield from self._passing(steps, refusal.alternatives)
            except InputError:
                continue


class _FailedAudit(Refusal):
    def __init__(self, extract: Extract) -> None:
        # The first failure is the likeliest cause of the others.
        cause = f"{extract.notes.name}: {extract.verdict.failures[0]}"
        super().__init__(cause, alternatives=extract.verdict.alternatives)
        self.extract = extract


def _overrules(change: Mapping, given: Mapping) -> bool:
    return any(getattr(change, name).keys() & getattr(given, name).keys() for name in ("fixed", "only"))


def _same(one: Extract, other: Extract) -> bool:
    return one.tables.keys() == other.tables.keys() and all(
        rows.reset_index(drop=True).equals(other.tables[name].reset_index(drop=True))
        for name, rows in one.tables.items()
    )


def _hint(steps: list[Alternative]) -> str:
    when = ", and ".join(step.when for step in steps)
    return f"{when[0].upper()}{when[1:]}, add {' '.join(step.change.as_options() for step in steps)}"

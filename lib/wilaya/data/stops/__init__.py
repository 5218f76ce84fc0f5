"""What stops `wilaya check` and a build, in a dataset that opens. `dataset.toml` can accept a rare value."""

from collections.abc import Iterator

from wilaya.data.dataset import Dataset
from wilaya.data.stops import between_tables, in_a_table, in_names, in_settings
from wilaya.data.stops.stop import Stop, in_words, is_accepted
from wilaya.errors import InputError


def require_believable(census: Dataset) -> None:
    """Raise an InputError if the dataset holds anything that no figure should be built on.

    It looks once for each reading of the files, so a second call costs nothing.
    """
    contents = census._contents
    if contents.stops is None:
        found = [stop for stop in _found(census) if not is_accepted(stop, contents.settings.rare_values)]
        contents.stops = contents.faults + in_words(found)
    if contents.stops:
        raise InputError(*contents.stops)


def _found(census: Dataset) -> Iterator[Stop]:
    for kind in (in_names, in_a_table, between_tables, in_settings):
        yield from kind.stops(census)

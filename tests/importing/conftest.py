from dataclasses import dataclass
from pathlib import Path

import pytest

import wilaya
from wilaya.cli import main


@dataclass
class Importer:
    """Runs `wilaya import` on files that it writes, always into the same dataset."""

    folder: Path
    capsys: pytest.CaptureFixture

    @property
    def into(self):
        return self.folder / "dataset"

    @property
    def data(self):
        return wilaya.load(self.into)

    def file(self, content, name="table.csv"):
        if isinstance(content, Path):
            return content
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.folder / name

    def _run(self, content, options, name):
        files = [] if content is None else [self.file(content, name)]
        status = main(["import", *map(str, [*files, *options, "--into", self.into])])
        return status, self.capsys.readouterr()

    def __call__(self, content, *options, name="table.csv"):
        status, printed = self._run(content, options, name)
        assert status == 0, printed.err
        return printed.out

    def refuses(self, content, *options, name="table.csv"):
        """The message of an import that must fail and leave no trace."""
        before = self.snapshot()
        status, printed = self._run(content, options, name)
        assert status == 2, printed.out
        assert self.snapshot() == before
        return printed.err

    def snapshot(self):
        return self.into.exists() and {path.name: path.read_bytes() for path in self.into.iterdir()}

    def cells(self, table="population", column="population", keys=("sex", "age"), **where):
        """The rows in the dataset's file, without the sums that loading adds: {(area, *keys): value}."""
        data = self.data
        rows = data._contents.given[table]
        for key, wanted in ({"group": ""} | where).items():
            rows = rows[rows[key] == wanted]
        found = dict(
            zip(
                zip(data.names(rows["area_id"]), *(rows[key] for key in keys), strict=True),
                rows[column],
                strict=True,
            )
        )
        assert len(found) == len(rows)
        return found

    def tree(self):
        return {"/".join(place.name for place in [*area.ancestors[::-1], area]) for area in self.data.areas}


@pytest.fixture
def importer(tmp_path, capsys):
    return Importer(tmp_path, capsys)

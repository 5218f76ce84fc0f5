"""The reports of a dataset: the notebooks that record, the gathered tables, the summaries, the pages."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import wilaya
from wilaya.data import handover
from wilaya.data.dataset import Dataset
from wilaya.pipeline.cache.folder import Site, explained
from wilaya.pipeline.cache.receipt import Receipt
from wilaya.pipeline.plan.digests import digest
from wilaya.pipeline.plan.jobs import Options, Tally
from wilaya.pipeline.plan.steps import Plan, Request
from wilaya.pipeline.run.pool import Pool
from wilaya.pipeline.session import open_session
from wilaya.pipeline.site import manifest
from wilaya.pipeline.site.gathering import CSV_FILES, WORKBOOK, Gathered
from wilaya.pipeline.site.publishing import Publisher, report_page
from wilaya.results.finished import MANIFEST


def build_reports(
    data: Path | None,
    out: Path,
    options: Options,
    pool: Pool,
    areas: Sequence[str] = (),
    chapters: Sequence[str] = (),
    assignments: Sequence[str] = (),
    receipt: Receipt | None = None,
    language: str | None = None,
) -> Tally:
    request = Request(wilaya.load(data), areas, chapters, assignments, language)
    with open_session(out, options, pool) as session, handed_over(request.census, session.site) as saved:
        plan = Plan(request, session.cache, saved)
        steps = plan.recording_steps()
        session.site.claim([f"{step.name}.ipynb" for step in steps] + [report_page(a) for a in plan.areas])
        session.pages.expect(["index.html", *CSV_FILES, WORKBOOK, MANIFEST])
        session.update("Chapters", steps)

        gathered = Gathered(plan, session.cache)
        session.tally.stale = len(gathered.out_of_date)
        if not gathered.is_written:
            manifest.withdraw(session.site)
            session.pages.mark_as_earlier()
        public = [notebook.name for notebook in plan.workflow.reporting if notebook.public]
        tables = digest(gathered.write_tables(), plan.language.code, plan.language.sentences, public)
        with gathered.writing_workbook():
            session.update("Summaries", plan.reporting_steps(tables))
            publisher = Publisher(plan, session, gathered, tables)
            publisher.write()
            manifest.write(session.site, plan, gathered, publisher.notices, publisher.volumes)
        if receipt and session.settled:
            receipt.issue(session.site, session.tally, set(session.cache.inputs.datasets))
        return session.tally


@contextlib.contextmanager
def handed_over(census: Dataset, site: Site) -> Iterator[Path]:
    """The folder in which kernels find the dataset, ready read."""
    with tempfile.TemporaryDirectory(dir=site.scratch, ignore_cleanup_errors=True) as folder:
        with explained(site.scratch):
            handover.save(census, Path(folder))
        yield Path(folder)

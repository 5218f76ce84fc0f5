"""The result of each run, kept under a key made from the content of all its inputs."""

import dataclasses

from wilaya.pipeline.cache.folder import PRIVATE, Site
from wilaya.pipeline.cache.freshness import Inputs
from wilaya.pipeline.cache.published import Published
from wilaya.pipeline.cache.stored import Run, Runs
from wilaya.pipeline.plan.digests import digest
from wilaya.pipeline.plan.jobs import Job, Outcome
from wilaya.results.store import Store


class Cache(Runs):
    """The runs of a locked output folder, which can be written to."""

    def __init__(self, site: Site, store: Store, code: str) -> None:
        super().__init__(store)
        self.site, self.folder, self.code = site, site.folder, code
        self.inputs, self.published = Inputs(), Published()
        for name in site.names(f"{PRIVATE}/runs/"):  # where earlier releases kept their cache
            site.remove(name)

    def runs(self, prefix: str) -> list[Run]:
        return [run for name in self.store.names(prefix) if (run := self.run(name))]

    def is_current(self, job: Job) -> bool:
        """Whether running the job would give what is cached. The runs that it reads must have finished."""
        run = self.run(job.name)
        return (
            run is not None
            and not run.error
            and run.key == self._key(job)
            and all(self.inputs.fingerprint(folder, table) == then for folder, table, then in run.reads)
            and all(self._figures(name, area_id) == then for name, area_id, then in run.records_read)
            and run.answer == self.published.answer(run.asked)
            and (not run.has_notebook or self.site.holds(f"{job.name}.ipynb", run.content))
            and all(self.site.holds(name, run.content) for name in run.files)
            and (run.has_notebook or bool(run.lacks) or not job.keeps_notebook)
        )

    def keep(self, job: Job, outcome: Outcome, links: list[str]) -> None:
        tables = sorted((table, fingerprint) for _, table, fingerprint in outcome.reads)
        area, answer = job.parameters.get("area"), self.published.answer(outcome.asked)
        inputs = digest(
            job.notebook.digest, area, job.settings, tables, outcome.records_read, job.depends_on, answer
        )
        figures = _figures_by_area(job, outcome)
        cautions = digest([block.cautions for block in outcome.blocks.values()])
        key = self._key(job)
        run = Run(
            name=job.name,
            title=job.notebook.title,
            error=outcome.error,
            stopped=outcome.stopped,
            lacks=outcome.lacks,
            key=key,
            code=self.code,
            notebook=job.notebook.digest,
            # If a table was edited in mid-build, there is no telling which version the notebook saw.
            reads=[
                [f, table, seen if seen == self.inputs.fingerprint(f, table) else ""]
                for f, table, seen in outcome.reads
            ],
            records_read=[list(read) for read in outcome.records_read],
            parameters=job.parameters,
            settings=job.settings,
            used=outcome.used,
            depends_on=job.depends_on,
            asked=outcome.asked,
            answer=answer,
            inputs=inputs[:12],
            content=digest(
                key,
                inputs,
                outcome.error,
                outcome.lacks,
                outcome.used,
                outcome.html,
                figures,
                cautions,
                outcome.replicated,
                bool(outcome.executed),
            ),
            links=links,
            has_notebook=bool(outcome.executed),
            files=list(outcome.files),
            figures=figures,
            cautions=cautions,
            replicated=outcome.replicated,
        )
        if outcome.executed:
            self.site.write(f"{job.name}.ipynb", run.content, outcome.executed)
        else:
            self.site.remove(f"{job.name}.ipynb")
        self.remove_files(job.name)
        for name, content in outcome.files.items():
            self.site.write(name, run.content, content)
        about = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
        self.store.put(job.name, about, outcome.html, outcome.blocks)
        self._runs[job.name] = run

    def keep_only(self, prefix: str, wanted: set[str]) -> None:
        """Forget every other run under the prefix, with its executed notebook."""
        executed = {
            name.removesuffix(".ipynb") for name in self.site.names(prefix) if name.endswith(".ipynb")
        }
        for name in (executed | set(self.store.names(prefix))) - wanted:
            self.site.remove(f"{name}.ipynb")
            self.remove_files(name)
            self.store.delete(name)
            self._runs[name] = None

    def remove_files(self, name: str) -> None:
        for file in run.files if (run := self.run(name)) else ():
            self.site.remove(file)

    def _figures(self, name: str, area_id: str) -> str | None:
        run = self.run(name)
        return run.figures.get(area_id, "") if run else None

    def _key(self, job: Job) -> str:
        visible = job.access and (job.access.area_ids, job.access.withheld)
        return digest(self.code, job.notebook.digest, job.parameters, job.depends_on, job.settings, visible)


def _figures_by_area(job: Job, outcome: Outcome) -> dict[str, str]:
    """A notebook that runs once also lists the areas that it saw and left alone."""
    seen = job.access.area_ids if job.access and job.notebook.once and job.notebook.records else ()
    return dict.fromkeys(seen, "") | {area_id: block.figures for area_id, block in outcome.blocks.items()}

# Which files a job reads and writes, where that depends on the week, the study or the methods.

from uptake.evaluation._calibrating import earlier_weeks
from uptake.models._registry import METHODS
from uptake.reporting._captions import AUC_TABLES, COMPARISONS, FIGURES


def marker(outdated):
    """The input that makes a job run when only the plan can tell that it is out of date."""

    def file(wildcards):
        path = str(plan.marker(wildcards.study))
        return path if outdated(wildcards.study) else ancient(path)

    return file


def raw_tables(wildcards):
    if own := plan.inputs(wildcards.study):
        # Their content is tracked in the params. Snakemake would take a brace in a name for a wildcard.
        return [ancient(str(file)) for file in own if "{" not in str(file) and "}" not in str(file)]
    return [table["path"] for table in plan.ingest[wildcards.study]["tables"].values()]


def summary_of(study):
    checkpoints.ingest_logs.get(study=study)
    return read_json(plan.folder(study).clean / "summary.json")


def periods_of(study):
    return plan.ingest[study]["periods"] or summary_of(study)["periods"]


def last_week_of(study):
    """The logs may end before `periods`."""
    return summary_of(study)["last_week"]


def up_to(path, study, last):
    """One file for each week from 0 to `last`. `path` is a method of the study's folder."""
    before, _, after = str(getattr(plan.folder(study), path)("{t}")).rpartition("{t}")
    return [f"{before}{t}{after}" for t in range(last + 1)]


def past(path):
    """The input function for all that is known at T."""

    def files(wildcards):
        plan.check_week(wildcards.study, int(wildcards.week), FIRST_EVALUATION_WEEK)
        return up_to(path, wildcards.study, int(wildcards.week) - 1)

    return files


def read_by(methods, study, now):
    """What these methods need beside the two sets."""
    kinds, folder, files = {kind for method in methods for kind in METHODS[method].reads}, plan.folder(study), []
    if "snapshot" in kinds:
        files.append(folder.snapshot(now))
    if "distances" in kinds:
        files.append(folder.distances(now))
    for kind in sorted(kinds & {"aha_distances", "features"}):
        files.extend(up_to(kind, study, now))
    return files


def inputs_of(methods):
    return lambda wildcards: read_by(methods, wildcards.study, int(wildcards.week) - 1)


def code_of(methods):
    return sorted({f"models/{METHODS[method].module}.py" for method in methods})


def job_of(methods):
    settings = {"methods": {method: method_settings(plan.config, method) for method in sorted(methods)}}
    return plan.job("predict_week", lambda name: settings, code_of(methods))


def every_week(name):
    def files(wildcards):
        weeks = range(FIRST_EVALUATION_WEEK, periods_of(wildcards.study) + 1)
        return [plan.folder(wildcards.study).week(week, name) for week in weeks]

    return files


def in_report(file, category):
    """Mark a file for `snakemake --report`."""
    return report(
        str(file),
        caption=str(ROOT / "workflow/captions" / f"{category.lower()}.rst"),
        category=lambda wildcards: ("{} (simulated)" if plan.ingest[wildcards.study]["simulated"] else "{}").format(
            wildcards.study
        ),
        subcategory=category,
        labels={"name": file.stem, "shows": (AUC_TABLES | FIGURES)[file.stem]},
    )


def forecast_inputs(wildcards):
    folder, method, now = plan.folder(wildcards.study), plan.config.forecast.method, last_week_of(wildcards.study)
    weeks = [] if method == "hazard" else earlier_weeks(now + 1)
    return [
        *up_to("snapshot", wildcards.study, now),
        *up_to("distances", wildcards.study, now),
        *read_by(["hazard", method], wildcards.study, now),
        *(file for week in weeks for file in (folder.predictions(week, method), folder.week(week, "test.parquet"))),
    ]


def study_results(folder):
    return [*folder.auc_tables(plan.labels.values()), *folder.measure_tables(), *folder.figures()]


def with_forecast(study):
    """A report shows the forecast when there is one, or soon will be, and so keeps it up to date."""
    asked = set(map(str, workflow.dag_settings.targets))
    return study in FORECAST_EXISTS or bool(asked & {"forecast", *map(str, plan.folder(study).forecast_files())})


def forecast_if_any(wildcards):
    return plan.folder(wildcards.study).forecast_files() if with_forecast(wildcards.study) else []

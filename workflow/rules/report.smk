# In: each week's predictions and scores. Out: calibrated/, the other tables and figures, the report and the index.

from functools import cache

from uptake._versions import versions

tables = lambda *names: [f"tables/{name}.csv" for name in names]
MEASURES = tables("measures", "demand", "settings", "gaps", "gain", "reach", "calibration", "adoption", "weeks")
DIFFUSION = tables("diffusion", "adopters", "bass", "exposure")
TIMING = tables("influence", "lags")
last_period = lambda study: study.periods

stage = declare("calibrate_scores", data=Data.WEEK)


rule calibrate_scores:
    """Each method's scores as probabilities, from how they fared in the weeks before."""
    input:
        stage.reads(
            DATA,
            "weeks/{week}/test.parquet",
            "cache/counts/{week}.json",
            lambda study: predictions_of(*evaluated(study)),
            Read("weeks/{week}/scores.json", calibrating_weeks),
        ),
    output:
        stage.makes(
            "calibrated/{week}.parquet",
            "cache/calibrated/{week}.json",
            weeks=backtested_weeks,
            blocks_from=FIRST_EVALUATION_WEEK,
        ),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes_per_unit=0.5),
    params:
        job=stage.settings("calibrated"),
    shell:
        stage.script("report/calibrate_scores.py")


# Snakemake empties a `directory()` output, with whatever a user has put there. It leaves a folder among the logs
# alone, and takes it as a target all the same.
rule calibrated_folder:
    input:
        stage.every_block,
    log:
        plan.results / "{study}/calibrated",
    localrule: True


stage = declare("tabulate_measures")


rule tabulate_measures:
    """The measures other than AUC, and how the item spread."""
    input:
        stage.reads(
            DATA,
            Read("weeks/{week}/scores.json", backtested_weeks),
            Read("cache/calibrated/{week}.json", backtested_weeks),
            for_week(last_period, SNAPSHOT_BEFORE),
            lambda study: ["raw/truth.parquet"] if study.settings["has_truth"] else [],
        ),
    output:
        stage.makes(*MEASURES, *DIFFUSION),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings("labels", "backtest", "has_truth"),
    shell:
        stage.script("report/tabulate_measures.py")


stage = declare("tabulate_influence")


rule tabulate_influence:
    """Whether neighbours adopt sooner after each other than by chance."""
    input:
        stage.reads(DATA, for_week(last_period, SNAPSHOT_BEFORE)),
    output:
        stage.makes(*TIMING),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings(),
    shell:
        stage.script("report/tabulate_influence.py")


stage = declare("draw_figures")


rule draw_figures:
    """Figures 6 and 7, gain, calibration, demand, and what the paper's training set teaches."""
    input:
        stage.reads(
            DATA,
            tables("auc", "adoption", "gain", "calibration", "demand"),
            for_week(last_period, ALL_DISTANCES_BEFORE),
        ),
    output:
        in_report(
            stage.makes(*drawn("adoption-rate", "zero-neighbours", "clock", "gain", "calibration", "demand")),
            "Figures",
            ".png",
        ),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings("title"),
    shell:
        stage.script("report/draw_figures.py")


shows_forecast = cache(lambda study: study.has_forecast(plan.snakemake.targets))
shows_track_record = cache(lambda study: shows_forecast(study) or study.has_issued_forecasts())
FORECAST = [
    "forecast/summary.json",
    "forecast/ranking.parquet",
    *tables("horizon_summary", "horizon_ranking", "drivers", "effects"),
]

stage = declare("write_report")


rule write_report:
    """One page for a study. Once there is a forecast the page shows it, and so keeps it current."""
    input:
        stage.reads(
            DATA,
            EXCLUSIONS,
            "tables/auc.csv",
            "tables/wilcoxon.csv",
            MEASURES,
            DIFFUSION,
            TIMING,
            [f"figures/{name}.png" for name in FIGURES],
            Read("calibrated/{week}.parquet", backtested_weeks),
            lambda study: (
                [FORECAST, for_next_week(SNAPSHOT_BEFORE)]
                if shows_forecast(study)
                else for_week(last_period, SNAPSHOT_BEFORE)
            ),
            lambda study: ["track_record.csv"] if shows_track_record(study) else [],
        ),
    output:
        stage.makes("report.html"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings(
            "config",
            "name",
            "exclusions",
            "control_group",
            lambda study: {
                "with_forecast": shows_forecast(study),
                "with_track_record": shows_track_record(study),
                "versions": versions(),
            },
        ),
    shell:
        stage.script("write_report.py", uses=["report/templates/*", "report/published/*.csv"])


with_item = lambda: [study for study in plan.studies.values() if study.has_item]
INDEXED = ["report.html", "data/summary.json", "tables/auc.csv", "tables/wilcoxon.csv"]

stage = declare("write_index", beside_studies=True, data=Data.FILES)


rule write_index:
    """A page that leads to the report of each study."""
    input:
        stage.reads(sources=lambda _: [study.root / path for study in with_item() for path in INDEXED]),
    output:
        stage.makes("index.html"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes=5),
    params:
        job=stage.settings(lambda _: {"studies": [study.name for study in with_item()]}),
    shell:
        stage.script("report/write_index.py", uses=["report/templates/*"])

# In: each week's state and distances. Out: forecast/, the backtests of its horizon, its drivers and its track record.

from uptake.config.settings import driver_method
from uptake.forecasting.records import due_records

RANKS = plan.config.forecast.method
PAST_RANKINGS = [past_ranking_of(RANKS)] if RANKS in RANKED_AHEAD else predictions_of(RANKS)
# What turns a week's ranking into probabilities, counts and seeds.
PROJECTION = [
    ALL_DISTANCES_BEFORE,
    *learnt_from(DEFAULT_FORECAST),
    *(Read(path, calibrating_weeks) for path in PAST_RANKINGS),
    *[ITEM_CALIBRATION] * (RANKS == CATALOGUE_METHOD),
]
PROJECTION_SETTINGS = ["forecast_method", "horizon", "simulations", "closed", *settings_of(RANKS, DEFAULT_FORECAST)]

stage = declare("build_features", data=Data.WEEK)


rule build_features:
    """A sample of each week's non-adopters: their features as of the week before, and whether they adopted."""
    input:
        stage.reads(DATA, STATE_BEFORE, DISTANCES_BEFORE),
    output:
        stage.makes("cache/features/{week}.arrow", weeks=weeks_from_1, blocks_from=1),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes_per_unit=1),
    params:
        job=stage.settings("sampling"),
    shell:
        stage.script("forecast/build_features.py")


for method in RANKED_AHEAD:
    stage = declare(f"rank_past_weeks_{method}", data=Data.WEEK)

    rule:
        name:
            f"rank_past_weeks_{method}"
        input:
            stage.reads(DATA, learnt_from(method)),
        output:
            stage.makes(past_ranking_of(method), weeks=predicted_weeks, blocks_from=FIRST_EVALUATION_WEEK),
        log:
            stage.log,
        benchmark:
            stage.benchmark
        conda:
            ENVIRONMENT
        resources:
            **stage.resources(memory=900, memory_per_unit=200, minutes_per_unit=2),
        params:
            job=stage.settings(*settings_of(method), lambda study, method=method: {"method": method}),
        shell:
            stage.script("forecast/rank_past_weeks.py", uses=code_of(method))


stage = declare("count_adopters", data=Data.WEEK)


rule count_adopters:
    """How many would have been expected to adopt in each past week, by any method."""
    input:
        stage.reads(DATA),
    output:
        stage.makes("cache/counts/{week}.json", weeks=backtested_weeks, blocks_from=FIRST_EVALUATION_WEEK),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=1500, memory_per_unit=500, minutes_per_unit=4),
    params:
        job=stage.settings("seed", "closed"),
    shell:
        stage.script("forecast/count_adopters.py")


OWN_SEEDS = lambda study: [] if study.settings["own_seeds"] is None else ["cache/seeds/own.json"]

stage = declare("forecast_week")


rule forecast_week:
    """Ranking, demand and seeds for the week after the logs end. It also adds a record to track-record/."""
    input:
        stage.reads(DATA, EXCLUSIONS, OWN_SEEDS, for_next_week(*PROJECTION, *learnt_from(RANKS))),
    output:
        stage.makes(
            "forecast/ranking.csv",
            "forecast/ranking.parquet",
            "forecast/demand.csv",
            "forecast/seeds.csv",
            "forecast/holdout.csv",
            "forecast/summary.json",
            "forecast/contacts.csv",
        ),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=700, memory_per_unit=200, minutes_per_unit=0.5),
    params:
        job=stage.settings(*PROJECTION_SETTINGS, "seed", "seeds", "contacts", "exclusions", "control_group"),
    shell:
        stage.script("forecast/forecast_week.py", uses=code_of(RANKS))


stage = declare("backtest_horizon", data=Data.WEEK)


rule backtest_horizon:
    """What would have been forecast for each past week and the weeks after it."""
    input:
        stage.reads(DATA, PROJECTION, PAST_RANKINGS, "cache/counts/{week}.json"),
    output:
        stage.makes("cache/past-forecasts/{week}.arrow", weeks=backtested_weeks, blocks_from=FIRST_EVALUATION_WEEK),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=700, memory_per_unit=200, minutes_per_unit=1),
    params:
        job=stage.settings(*PROJECTION_SETTINGS),
    shell:
        stage.script("forecast/backtest_horizon.py")


stage = declare("tabulate_horizon")


rule tabulate_horizon:
    """How those forecasts fared at every step."""
    input:
        stage.reads(
            DATA,
            Read("cache/past-forecasts/{week}.arrow", backtested_weeks),
            for_week(lambda study: study.periods, ALL_DISTANCES_BEFORE),
        ),
    output:
        stage.makes("tables/horizon.csv", "tables/horizon_summary.csv", "tables/horizon_ranking.csv"),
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
        job=stage.settings("forecast_method", "backtest", *settings_of(RANKS)),
    shell:
        stage.script("forecast/tabulate_horizon.py")


EXPLAINED = driver_method(plan.config)
refitted_weeks = lambda study, week=None: evaluation_weeks(study.last_week, study.settings["driver_weeks"])

stage = declare("refit_without_groups", data=Data.WEEK)


rule refit_without_groups:
    """A recent week's AUC without the network, the activity, the other items or the attributes."""
    input:
        stage.reads(DATA, learnt_from(EXPLAINED)),
    output:
        stage.makes("cache/refits/{week}.json", weeks=refitted_weeks, blocks_from=FIRST_EVALUATION_WEEK),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=1500, memory_per_unit=200, minutes_per_unit=10),
    params:
        job=stage.settings("driver_method", *settings_of(EXPLAINED)),
    shell:
        stage.script("forecast/refit_without_groups.py", uses=code_of(EXPLAINED))


stage = declare("tabulate_drivers")


rule tabulate_drivers:
    """What each of those groups adds to the AUC, and the model's main effects."""
    input:
        stage.reads(DATA, Read("cache/refits/{week}.json", refitted_weeks), for_next_week(*learnt_from(EXPLAINED))),
    output:
        stage.makes("tables/drivers.csv", "tables/effects.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=900, memory_per_unit=200, minutes_per_unit=0.5),
    params:
        job=stage.settings("driver_method", "driver_weeks", *settings_of(EXPLAINED)),
    shell:
        stage.script("forecast/tabulate_drivers.py", uses=code_of(EXPLAINED))


# No rule may have a record among its outputs, since Snakemake deletes those. So the records count as a setting.
due = lambda kind: lambda study: {"due": due_records(study.root, kind, lambda: study.summary)}

stage = declare("score_forecasts")


rule score_forecasts:
    """How the forecasts of earlier runs fared. It does not wait for this run's, whose week is not in the data."""
    input:
        stage.reads(DATA, CONTACTED),
    output:
        stage.makes("track_record.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=700, memory_per_unit=200, minutes_per_unit=0.5),
    params:
        job=stage.settings(due("forecasts"), "contacted"),
    shell:
        stage.script("forecast/score_forecasts.py")

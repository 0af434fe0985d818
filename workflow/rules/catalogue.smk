# In: each week's state. Out: catalogue/, with the backtest and the forecast of every item, and its track record.

from uptake.engine.graph import BLOCK
from uptake.network.refits import WEEKLY_UNTIL, span_of_fits
from uptake.forecasting.catalogue.shares import shares_of

ALL_ITEMS = {"memory": 1500, "memory_per_unit": 500, "minutes": 5, "minutes_per_unit": 4}
BEFORE_BACKTESTS = 1  # the jobs of the lists wait for each other, and the backtests can fill the gaps
POOLED = settings_of(CATALOGUE_METHOD)
POOLED_RANKS_THE_ITEM = CATALOGUE_METHOD in (*plan.config.methods, plan.config.forecast.method)
refitted_weeks = lambda study: span_of_fits(
    [*(predicted_weeks if POOLED_RANKS_THE_ITEM else backtested_weeks)(study), *calibrated_weeks(study)]
)
FOR_THE_MODEL = [DATA, for_next_week(*STATE_BEFORE, PAST_PAIRS), "cache/item-fits/model.arrow"]
FOR_THE_LISTS = [
    *FOR_THE_MODEL,
    EXCLUSIONS,
    "cache/item-fits/counts.arrow",
    *for_next_week(ITEM_CALIBRATION),
]

stage = declare("build_pairs", data=Data.NETWORK)


rule build_pairs:
    """A sample of each week's entities and items: their features as of the week before, and the outcomes."""
    input:
        stage.reads(DATA, STATE_BEFORE),
    output:
        stage.makes("cache/pairs/{week}.arrow", weeks=weeks_from_1, blocks_from=1),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: BEFORE_BACKTESTS
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=900, minutes_per_unit=4),
    params:
        job=stage.settings("seed"),
    shell:
        stage.script("catalogue/build_pairs.py")


stage = declare("count_items", data=Data.NETWORK)


rule count_items:
    """Forecast each past week's counts of all items, and compare with what happened."""
    input:
        stage.reads(DATA),
    output:
        stage.makes("cache/item-counts/{week}.arrow", weeks=backtested_weeks, blocks_from=1),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings("seed", "items", "closed"),
    shell:
        stage.script("catalogue/count_items.py")


stage = declare("tabulate_counts")


rule tabulate_counts:
    """Join the weeks of those counts."""
    input:
        stage.reads(DATA, Read("cache/item-counts/{week}.arrow", backtested_weeks)),
    output:
        stage.makes("catalogue/counts.csv", "catalogue/count_summary.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings("backtest"),
    shell:
        stage.script("catalogue/tabulate_counts.py")


stage = declare("refit_items", data=Data.NETWORK)


rule refit_items:
    """The model that all items share, as of the end of a past week. Only the weeks in which a refit is due get a file."""
    input:
        stage.reads(DATA, Read("cache/pairs/{week}.arrow", outcomes_so_far)),
    output:
        stage.makes("cache/item-refits/{week}.arrow", weeks=refitted_weeks, blocks_from=WEEKLY_UNTIL - BLOCK),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: BEFORE_BACKTESTS
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED),
    shell:
        stage.script("catalogue/refit_items.py")


stage = declare("backtest_items", data=Data.NETWORK)


rule backtest_items:
    """Predict each past week for the catalogue's items, and compare with what happened."""
    input:
        stage.reads(DATA, STATE_BEFORE, PAST_PAIRS, LAST_REFIT, "cache/item-counts/{week}.arrow"),
    output:
        stage.makes("cache/item-backtests/{week}.json", weeks=backtested_weeks, blocks_from=1),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED, "items"),
    shell:
        stage.script("catalogue/backtest_items.py")


stage = declare("tabulate_items")


rule tabulate_items:
    """Join the weeks of that backtest."""
    input:
        stage.reads(DATA, Read("cache/item-backtests/{week}.json", backtested_weeks)),
    output:
        stage.makes("catalogue/backtest.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings("backtest"),
    shell:
        stage.script("catalogue/tabulate_items.py")


stage = declare("calibrate_items", data=Data.NETWORK)


rule calibrate_items:
    """How the log-odds of a sample of items fared in the latest weeks."""
    input:
        stage.reads(DATA, STATE_BEFORE, PAST_PAIRS, LAST_REFIT),
    output:
        stage.makes("cache/item-calibration/{week}.json", weeks=calibrated_weeks, blocks_from=1),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: BEFORE_BACKTESTS
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED),
    shell:
        stage.script("catalogue/calibrate_items.py")


stage = declare("fit_items")


rule fit_items:
    """Next week's counts of all items, and the model that all items share."""
    input:
        stage.reads(DATA, for_next_week(PAST_PAIRS)),
    output:
        stage.makes("cache/item-fits/counts.arrow", "cache/item-fits/model.arrow"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: BEFORE_BACKTESTS
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED, "seed", "items"),
    shell:
        stage.script("catalogue/fit_items.py")


stage = declare("rank_items")


rule rank_items:
    """Next week's likeliest adopters, for one share of the items."""
    input:
        stage.reads(FOR_THE_LISTS),
    output:
        stage.makes("cache/item-shares/{share}.arrow"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: BEFORE_BACKTESTS
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED, "seed", "items", "lengths", "exclusions", "control_group"),
    shell:
        stage.script("catalogue/rank_items.py")


stage = declare("forecast_items")


rule forecast_items:
    """Join the shares, and find each entity's next items and whom to contact. It also adds a record to track-record/."""
    input:
        stage.reads(
            FOR_THE_LISTS,
            Read(
                "cache/item-shares/{share}.arrow", lambda study, _: range(shares_of(study.summary, study.keys.items))
            ),
        ),
    output:
        stage.makes(
            "catalogue/items.csv",
            "catalogue/demand.csv",
            "catalogue/sum.csv",
            "catalogue/ranking.parquet",
            "catalogue/next_items.parquet",
            "catalogue/contacts.csv",
            "catalogue/mailing.json",
        ),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: BEFORE_BACKTESTS
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED, "seed", "items", "lengths", "offers", "contacts", "exclusions", "control_group"),
    shell:
        stage.script("catalogue/forecast_items.py")


stage = declare("score_catalogues")


rule score_catalogues:
    """How the catalogue's forecasts of earlier runs fared, and what contacting their lists brought."""
    input:
        stage.reads(DATA, CONTACTED),
    output:
        stage.makes("catalogue_track_record.csv", "catalogue_campaign.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(due("catalogue"), "contacted"),
    shell:
        stage.script("catalogue/score_catalogues.py")


stage = declare("write_catalogue")


rule write_catalogue:
    """The catalogue's page. It asks the model for the reasons of the pairs that it shows."""
    input:
        stage.reads(
            FOR_THE_MODEL,
            "catalogue/backtest.csv",
            "catalogue/counts.csv",
            "catalogue/count_summary.csv",
            "catalogue/items.csv",
            "catalogue/sum.csv",
            "catalogue/ranking.parquet",
            "catalogue/next_items.parquet",
            "catalogue/mailing.json",
            "catalogue_track_record.csv",
            "catalogue_campaign.csv",
        ),
    output:
        stage.makes("catalogue/index.html"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings(*POOLED, "name"),
    shell:
        stage.script("catalogue/write_catalogue.py", uses=["report/templates/*"])

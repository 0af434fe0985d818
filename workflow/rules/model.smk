# In: data/ and each week's state. Out: model.uptake, which answers at any moment, and its backtest on the last weeks.

# Only ties, profiles and activity give the weekly state anything that the adoptions themselves lack.
EVERY_STATE = lambda study: (
    [
        Read("cache/snapshots/{week}.arrow", lambda study, _: range(study.last_week + 1)),
        Read("cache/recencies/{week}.arrow", lambda study, _: weeks_with_recencies(study.last_week + 1)),
    ]
    if study.summary.has_weekly_tables
    else []
)

stage = declare("fit_model")


rule fit_model:
    """Learn from moments of the past who is the next adopter of an item, and what is the next item of an entity."""
    input:
        stage.reads(DATA, EVERY_STATE),
    output:
        stage.makes("cache/live/model.arrow"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings("seed", *settings_of(DEFAULT_FORECAST)),
    shell:
        stage.script("model/fit_model.py")


stage = declare("save_model")


rule save_model:
    """The file for `uptake.load`, which also knows who stays out of the lists."""
    input:
        stage.reads(DATA, EXCLUSIONS, "cache/live/model.arrow"),
    output:
        stage.makes("model.uptake"),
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
        job=stage.settings("exclusions", "control_group"),
    shell:
        stage.script("model/save_model.py")


stage = declare("backtest_model")


rule backtest_model:
    """How often that model, and popularity, would have named each next adopter of the last weeks."""
    input:
        stage.reads(DATA, EVERY_STATE),
    output:
        stage.makes("tables/next_adopter.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(**ALL_ITEMS),
    params:
        job=stage.settings("seed", "backtest", *settings_of(DEFAULT_FORECAST)),
    shell:
        stage.script("model/backtest_model.py")

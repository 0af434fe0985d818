from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/plan.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/predictions.smk"
include: "workflow/rules/evaluation.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/drivers.smk"
include: "workflow/rules/track_record.smk"
include: "workflow/rules/reporting.smk"
include: "workflow/rules/catalogue.smk"


rule all:
    """Tables, figures and the report of every study."""
    default_target: True
    input:
        *plan.by_default(
            with_item=[
                "tabulate_aucs",
                "tabulate_measures",
                "draw_comparisons",
                "draw_figures",
                "write_report",
                "write_index",
            ],
            without_item=CATALOGUE,
        ),


rule forecast:
    """Ranking, demand and seeds for the first week after the data end."""
    input:
        plan.results_of("forecast_week", "tabulate_horizon", "score_forecasts", "tabulate_drivers"),


rule catalogue:
    """The backtest, the forecast and the page of every item."""
    input:
        plan.results_of(*CATALOGUE),


rule published:
    """The paper's own tables: figures, means, tests and claims."""
    input:
        plan.output("check_published"),

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/plan.smk"
include: "workflow/rules/reads.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/catalogue.smk"
include: "workflow/rules/model.smk"
include: "workflow/rules/report.smk"


with refusals():
    plan.prepare()


rule all:
    """Tables, figures and the report of every study. Of a study that has several items and names none, the catalogue."""
    default_target: True
    input:
        *plan.made_by(
            lambda study: (
                [
                    "tabulate_aucs",
                    "run_wilcoxon_tests",
                    "tabulate_measures",
                    "draw_comparisons",
                    "draw_figures",
                    "write_report",
                    "write_index",
                ]
                if study.has_item
                else ["tabulate_items", "tabulate_counts", "forecast_items", "score_catalogues", "write_catalogue"]
            )
        ),


rule forecast:
    """Ranking, demand and seeds for the first week after the data end."""
    input:
        *plan.made_by(lambda study: ["forecast_week", "tabulate_horizon", "tabulate_drivers", "score_forecasts"]),


rule catalogue:
    """The backtest, the forecast and the page of every item."""
    input:
        *plan.made_by(
            lambda study: [
                "tabulate_items",
                "tabulate_counts",
                "forecast_items",
                "score_catalogues",
                "write_catalogue",
            ]
        ),


rule model:
    """The model that says at any moment who adopts next, and its backtest."""
    input:
        *plan.made_by(lambda study: ["save_model", "backtest_model"]),


rule published:
    """The paper's own tables: figures, means, tests and claims."""
    input:
        *plan.made_by(lambda study: ["check_published"]),

# In: data/. Out: the paper's pipeline, from weekly snapshots through distances, training sets and predictions to the
# AUC tables, the Wilcoxon tests and Figures E1 to E6.

from uptake.planning.sizes import prediction_cost
from uptake.report.captions import COMPARISONS, variants_among

stage = declare("take_snapshot", data=Data.NETWORK)


rule take_snapshot:
    """The ties and the activity at the end of each week. The recencies are stored only every eighth week."""
    input:
        stage.reads(DATA, STATE_BEFORE),
    output:
        stage.makes("cache/snapshots/{week}.arrow", "cache/recencies/{week}.arrow", weeks=weeks_from_0, blocks_from=0),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes_per_unit=1),
    params:
        job=stage.settings(),
    shell:
        stage.script("take_snapshot.py")


stage = declare("sum_distances", data=Data.WEEK)


rule sum_distances:
    """Each non-adopter's pairwise distances, summed over the adopters."""
    input:
        stage.reads(DATA, "cache/snapshots/{week}.arrow"),
    output:
        stage.makes("cache/distances/{week}.arrow", weeks=weeks_from_0, blocks_from=0),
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
        job=stage.settings(),
    shell:
        stage.script("sum_distances.py")


stage = declare("sum_aha_distances", data=Data.WEEK)


rule sum_aha_distances:
    """The same with the distance of Appendix G."""
    input:
        stage.reads(DATA, "cache/snapshots/{week}.arrow", "cache/distances/{week}.arrow"),
    output:
        stage.makes("cache/aha-distances/{week}.arrow", weeks=weeks_from_0, blocks_from=0),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes_per_unit=0.4, exponent=2),
    params:
        job=stage.settings(),
    shell:
        stage.script("sum_aha_distances.py")


stage = declare("export_matrices", data=Data.NETWORK)


rule export_matrices:
    """On request, the distances of all pairs."""
    input:
        stage.reads(DATA, "cache/snapshots/{week}.arrow"),
    output:
        stage.makes("matrices/{week}.npz", weeks=weeks_from_0),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory=plan.config.matrix_limit_mb + 500, minutes_per_unit=10),
    params:
        job=stage.settings("matrix_limit_mb"),
    shell:
        stage.script("data/export_matrices.py")


stage = declare("build_sets", data=Data.WEEK)


rule build_sets:
    """The training and test sets of Figure 1."""
    input:
        stage.reads(DATA, Read("cache/distances/{week}.arrow", all_weeks_before)),
    output:
        stage.makes(
            "weeks/{week}/training.parquet",
            "weeks/{week}/test.parquet",
            "cache/scores/{week}.json",
            weeks=predicted_weeks,
        ),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    group:
        "evaluation"
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings(),
    shell:
        stage.script("build_sets.py")


# One job predicts a week with all the methods of a family. The forecast's own method is among them. Hazard and Pooled
# are only copied here from rank_past_weeks, since a forecast should not wait for the rest of their family.
PREDICTED = {*plan.config.methods, *({plan.config.forecast.method} - {*RANKED_AHEAD})}

for family in sorted({METHODS[method].family for method in PREDICTED}):
    methods = sorted(method for method in PREDICTED if METHODS[method].family == family)
    fitted_here = [method for method in methods if method not in RANKED_AHEAD]
    stage = declare(f"predict_week_{family}", data=Data.WEEK)

    rule:
        name:
            f"predict_week_{family}"
        input:
            stage.reads(
                DATA,
                "weeks/{week}/training.parquet",
                "weeks/{week}/test.parquet",
                learnt_from(*fitted_here),
                [past_ranking_of(method) for method in methods if method in RANKED_AHEAD],
            ),
        output:
            stage.makes(
                *predictions_of(*methods),
                *(f"cache/scores/{{week}}.{method}.json" for method in methods),
                weeks=predicted_weeks,
            ),
        log:
            stage.log,
        benchmark:
            stage.benchmark
        group:
            "evaluation"
        conda:
            ENVIRONMENT
        resources:
            **stage.resources(**prediction_cost(plan.config, methods)),
        params:
            job=stage.settings(*settings_of(*methods), lambda study, methods=methods: {"family": methods}),
        shell:
            stage.script("predict_week.py", uses=code_of(*fitted_here))


for number, method in enumerate(sorted({method for study in plan.studies.values() for method in study.score_tables})):
    stage = declare(
        f"take_scores_{number}", data=Data.WEEK, applies_to=lambda study, method=method: method in study.score_tables
    )

    rule:
        name:
            f"take_scores_{number}"
        input:
            stage.reads(DATA, DISTANCES_BEFORE, "weeks/{week}/training.parquet", "weeks/{week}/test.parquet"),
        output:
            stage.makes(
                *predictions_of(method),
                f"cache/scores/{{week}}.{method}.json",
                weeks=predicted_weeks,
                blocks_from=FIRST_EVALUATION_WEEK,
            ),
        log:
            stage.log,
        benchmark:
            stage.benchmark
        wildcard_constraints:
            study=stage.studies,
        conda:
            ENVIRONMENT
        resources:
            **stage.resources(memory=900, memory_per_unit=300),
        params:
            job=stage.settings(
                "backtest",
                *settings_of(method),
                lambda study, method=method: {"method": method, "table": study.score_tables[method]},
            ),
        shell:
            stage.script("take_scores.py")


stage = declare("score_week", data=Data.WEEK)


rule score_week:
    """The week's AUCs, and its other measures."""
    input:
        stage.reads(
            "cache/scores/{week}.json",
            lambda study: [f"cache/scores/{{week}}.{method}.json" for method in evaluated(study)],
        ),
    output:
        stage.makes("weeks/{week}/auc.csv", "weeks/{week}/scores.json", weeks=predicted_weeks),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    group:
        "evaluation"
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(),
    params:
        job=stage.settings("labels"),
    shell:
        stage.script("score_week.py")


typeset = lambda *names: [f"tables/{name}.{kind}" for name in names for kind in ("csv", "md", "tex")]
drawn = lambda *names: [f"figures/{name}.{kind}" for name in names for kind in ("png", "pdf")]
VARIANT_TABLES = variants_among([METHODS[method].label for method in plan.config.methods])

stage = declare("tabulate_aucs")


rule tabulate_aucs:
    """Table 2, the means with their intervals, and Tables F1 and G1."""
    input:
        stage.reads(DATA, Read("weeks/{week}/scores.json", backtested_weeks)),
    output:
        in_report(
            stage.makes(*typeset("auc", "summary", *VARIANT_TABLES), "tables/intervals.csv", "tables/README.txt"),
            "Tables",
            ".csv",
        ),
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
        job=stage.settings("labels", "backtest", "title"),
    shell:
        stage.script("tabulate_aucs.py")


stage = declare("run_wilcoxon_tests")


rule run_wilcoxon_tests:
    """Whether the methods' weekly AUCs differ."""
    input:
        stage.reads("tables/auc.csv"),
    output:
        in_report(stage.makes("tables/wilcoxon.csv", "tables/wilcoxon.md", "tables/wilcoxon.tex"), "Tables", ".csv"),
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
        job=stage.settings("title"),
    shell:
        stage.script("run_wilcoxon_tests.py")


stage = declare("draw_comparisons")


rule draw_comparisons:
    """Figures E1 to E6."""
    input:
        stage.reads(DATA, "tables/auc.csv"),
    output:
        in_report(stage.makes(*drawn(*COMPARISONS)), "Figures", ".png"),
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
        job=stage.settings("title"),
    shell:
        stage.script("draw_comparisons.py")


OF_A_NETWORK = [
    *typeset("auc", "summary", "wilcoxon", "f1", "g1"),
    "tables/intervals.csv",
    "tables/README.txt",
    *drawn(*COMPARISONS),
]

stage = declare("check_published", beside_studies=True, data=Data.NONE)


rule check_published:
    """The same tables and figures from the AUCs that the paper prints, and whether its claims hold."""
    input:
        stage.reads(),
    output:
        stage.makes(
            "published/claims.csv",
            "published/claims.md",
            *(f"published/{path}" for path in OF_A_NETWORK),
            *(f"published/avatar/{path}" for path in OF_A_NETWORK),
        ),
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
        job=stage.settings(),
    shell:
        stage.script("report/check_published.py", uses=["report/published/*.csv"])

# In: the tables. Out: the figures, the report of each study, their index, and published/.


report: str(ROOT / "workflow/captions/workflow.rst")


FORECAST_EXISTS = {name for name in plan.studies if plan.folder(name).forecast("summary.json").exists()}


rule draw_figures:
    input:
        STUDY.table("auc.csv"),
        STUDY.measure_tables(),
    output:
        [in_report(file, "Figures") if file.suffix == ".png" else file for file in STUDY.figures()],
    log:
        plan.log("draw_figures"),
    benchmark:
        plan.benchmark("draw_figures")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("draw_figures"),
    shell:
        command("draw_figures")


rule write_report:
    input:
        STUDY.account,
        study_results(STUDY),
        forecast_if_any,
    output:
        STUDY.report,
    log:
        plan.log("write_report"),
    benchmark:
        plan.benchmark("write_report")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job(
            "write_report",
            lambda name: {"config": plan.merged(name), "with_forecast": with_forecast(name)},
            ["reporting/templates/*"],
        ),
    shell:
        command("write_report")


rule write_index:
    input:
        [plan.folder(name).report for name in plan.studies],
        lambda wildcards: plan.check_ours([plan.results / "index.html"], "write_index"),
    output:
        plan.results / "index.html",
    log:
        plan.results / "logs/write_index.log",
    benchmark:
        plan.results / "benchmarks/write_index.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job("write_index", lambda name: {"studies": list(plan.studies)}, ["reporting/templates/*"]),
    shell:
        command("write_index")


rule check_published:
    input:
        lambda wildcards: plan.check_ours(published_files(plan.results), "check_published"),
    output:
        published_files(plan.results),
    log:
        plan.results / "logs/check_published.log",
    benchmark:
        plan.results / "benchmarks/check_published.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job("check_published", code=["reporting/published/*.csv"]),
    shell:
        command("check_published")

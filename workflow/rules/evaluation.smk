# In: predictions. Out: per week, its AUCs and calibrated probabilities; per study, the tables.


PREDICTIONS = [path("{week}", method) for method in plan.config.methods for path in (STUDY.predictions, STUDY.chosen)]


rule score_week:
    input:
        SETS,
        PREDICTIONS,
    output:
        STUDY.week("{week}", "auc.csv"),
        STUDY.week("{week}", "scores.json"),
    log:
        plan.log("score_week/{week}"),
    benchmark:
        plan.benchmark("score_week/{week}")
    group:
        "evaluation"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("score_week", lambda name: {"labels": plan.labels}),
    shell:
        command("score_week")


rule calibrate_scores:
    input:
        STUDY.account,
        every_week("scores.json"),
        every_week("test.parquet"),
        [every_week(f"predictions/{method}.parquet") for method in plan.config.methods],
    output:
        STUDY.calibrated("measures.json"),
    log:
        plan.log("calibrate_scores"),
    benchmark:
        plan.benchmark("calibrate_scores")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("calibrate_scores", lambda name: {"methods": plan.config.methods}),
    shell:
        command("calibrate_scores")


# Snakemake empties a `directory()` output, with whatever a user has put there. It leaves a folder among the logs
# alone, and takes it as a target all the same.
rule calibrated_folder:
    input:
        STUDY.calibrated("measures.json"),
    log:
        STUDY.calibrated(),
    localrule: True


rule tabulate_aucs:
    input:
        STUDY.account,
        every_week("scores.json"),
        every_week("auc.csv"),
    output:
        [
            in_report(file, "Tables") if file.suffix == ".csv" else file
            for file in STUDY.auc_tables(plan.labels.values())
        ],
    log:
        plan.log("tabulate_aucs"),
    benchmark:
        plan.benchmark("tabulate_aucs")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("tabulate_aucs", lambda name: {"labels": plan.labels}),
    shell:
        command("tabulate_aucs")


rule tabulate_measures:
    input:
        STUDY.account,
        every_week("scores.json"),
        STUDY.calibrated("measures.json"),
    output:
        STUDY.measure_tables(),
    log:
        plan.log("tabulate_measures"),
    benchmark:
        plan.benchmark("tabulate_measures")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("tabulate_measures", lambda name: {"labels": plan.labels}),
    shell:
        command("tabulate_measures")

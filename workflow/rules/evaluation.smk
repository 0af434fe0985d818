# In: predictions. Out: per week, its AUCs and calibrated probabilities; per study, the tables.


rule score_week:
    input:
        plan.input("score_week"),
    output:
        plan.output("score_week"),
    log:
        plan.log("score_week"),
    benchmark:
        plan.benchmark("score_week")
    group:
        "evaluation"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("score_week"),
    shell:
        command("score_week")


rule calibrate_scores:
    input:
        plan.input("calibrate_scores"),
    output:
        update(plan.output("calibrate_scores")),
    log:
        plan.log("calibrate_scores"),
    benchmark:
        plan.benchmark("calibrate_scores")
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=0.5)),
    params:
        job=plan.job("calibrate_scores"),
    shell:
        command("calibrate_scores")


# Snakemake empties a `directory()` output, with whatever a user has put there. It leaves a folder among the logs
# alone, and takes it as a target all the same.
rule calibrated_folder:
    input:
        plan.every_job("calibrate_scores"),
    log:
        plan.any.folder.calibrated(),
    localrule: True


rule tabulate_aucs:
    input:
        plan.input("tabulate_aucs"),
    output:
        in_report("tabulate_aucs", "Tables", ".csv"),
    log:
        plan.log("tabulate_aucs"),
    benchmark:
        plan.benchmark("tabulate_aucs")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("tabulate_aucs"),
    shell:
        command("tabulate_aucs")


rule tabulate_measures:
    input:
        plan.input("tabulate_measures"),
    output:
        plan.output("tabulate_measures"),
    log:
        plan.log("tabulate_measures"),
    benchmark:
        plan.benchmark("tabulate_measures")
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("tabulate_measures"),
    shell:
        command("tabulate_measures")

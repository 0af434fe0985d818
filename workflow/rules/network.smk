# In: data/. Out: per week, a snapshot, its distances and the hazard model's features; per evaluation, its two sets.


rule take_snapshot:
    input:
        STUDY.account,
    output:
        STUDY.snapshot("{week}"),
    log:
        plan.log("take_snapshot/{week}"),
    benchmark:
        plan.benchmark("take_snapshot/{week}")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("take_snapshot"),
    shell:
        command("take_snapshot")


rule sum_distances:
    input:
        STUDY.snapshot("{week}"),
    output:
        STUDY.distances("{week}"),
    log:
        plan.log("sum_distances/{week}"),
    benchmark:
        plan.benchmark("sum_distances/{week}")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("sum_distances"),
    shell:
        command("sum_distances")


rule sum_aha_distances:
    input:
        STUDY.snapshot("{week}"),
        STUDY.distances("{week}"),
    output:
        STUDY.aha_distances("{week}"),
    log:
        plan.log("sum_aha_distances/{week}"),
    benchmark:
        plan.benchmark("sum_aha_distances/{week}")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(Cost(minutes_per_unit=0.05, exponent=2)),
        runtime=plan.runtime(Cost(minutes_per_unit=0.05, exponent=2)),
    params:
        job=plan.job("sum_aha_distances"),
    shell:
        command("sum_aha_distances")


rule build_features:
    input:
        STUDY.account,
        STUDY.snapshot("{week}"),
        STUDY.distances("{week}"),
    output:
        STUDY.features("{week}"),
    log:
        plan.log("build_features/{week}"),
    benchmark:
        plan.benchmark("build_features/{week}")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("build_features"),
    shell:
        command("build_features")


rule export_matrices:
    input:
        STUDY.account,
        STUDY.snapshot("{week}"),
    output:
        STUDY.matrices("{week}"),
    log:
        plan.log("export_matrices/{week}"),
    benchmark:
        plan.benchmark("export_matrices/{week}")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(Cost(memory=plan.config.matrix_limit_mb + 500, minutes_per_unit=10)),
        runtime=plan.runtime(Cost(memory=plan.config.matrix_limit_mb + 500, minutes_per_unit=10)),
    params:
        job=plan.job("export_matrices", lambda name: {"limit_mb": plan.config.matrix_limit_mb}),
    shell:
        command("export_matrices")


rule build_sets:
    input:
        STUDY.account,
        past("distances"),
    output:
        STUDY.week("{week}", "training.parquet"),
        STUDY.week("{week}", "test.parquet"),
    log:
        plan.log("build_sets/{week}"),
    benchmark:
        plan.benchmark("build_sets/{week}")
    group:
        "evaluation"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(),
        runtime=plan.runtime(),
    params:
        job=plan.job("build_sets"),
    shell:
        command("build_sets")

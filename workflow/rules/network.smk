# In: the clean tables. Out: per block of weeks, their states, distances and features; per evaluation, its two sets.


rule take_snapshot:
    input:
        plan.input("take_snapshot"),
    output:
        update(plan.output("take_snapshot")),
    log:
        plan.log("take_snapshot"),
    benchmark:
        plan.benchmark("take_snapshot")
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=1)),
    params:
        job=plan.job("take_snapshot"),
    shell:
        command("take_snapshot")


rule sum_distances:
    input:
        plan.input("sum_distances"),
    output:
        update(plan.output("sum_distances")),
    log:
        plan.log("sum_distances"),
    benchmark:
        plan.benchmark("sum_distances")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=1)),
    params:
        job=plan.job("sum_distances"),
    shell:
        command("sum_distances")


rule sum_aha_distances:
    input:
        plan.input("sum_aha_distances"),
    output:
        update(plan.output("sum_aha_distances")),
    log:
        plan.log("sum_aha_distances"),
    benchmark:
        plan.benchmark("sum_aha_distances")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=0.4, exponent=2)),
    params:
        job=plan.job("sum_aha_distances"),
    shell:
        command("sum_aha_distances")


rule build_features:
    input:
        plan.input("build_features"),
    output:
        update(plan.output("build_features")),
    log:
        plan.log("build_features"),
    benchmark:
        plan.benchmark("build_features")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=1)),
    params:
        job=plan.job("build_features"),
    shell:
        command("build_features")


rule build_pairs:
    input:
        plan.input("build_pairs"),
    output:
        update(plan.output("build_pairs")),
    log:
        plan.log("build_pairs"),
    benchmark:
        plan.benchmark("build_pairs")
    group:
        "network"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(memory=900)),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=4)),
    params:
        job=plan.job("build_pairs"),
    shell:
        command("build_pairs")


rule export_matrices:
    input:
        plan.input("export_matrices"),
    output:
        plan.output("export_matrices"),
    log:
        plan.log("export_matrices"),
    benchmark:
        plan.benchmark("export_matrices")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(memory=plan.config.matrix_limit_mb + 500)),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=10)),
    params:
        job=plan.job("export_matrices"),
    shell:
        command("export_matrices")


rule build_sets:
    input:
        plan.input("build_sets"),
    output:
        plan.output("build_sets"),
    log:
        plan.log("build_sets"),
    benchmark:
        plan.benchmark("build_sets")
    group:
        "evaluation"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("build_sets"),
    shell:
        command("build_sets")

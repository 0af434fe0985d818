# In: a study's raw tables, which are the user's, simulated or downloaded. Out: data/.


rule simulate_logs:
    input:
        plan.input("simulate_logs"),
    output:
        plan.output("simulate_logs"),
    log:
        plan.log("simulate_logs"),
    benchmark:
        plan.benchmark("simulate_logs")
    wildcard_constraints:
        study=plan.named(lambda study: study.simulate and not study.simulate.is_catalogue),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(memory_per_unit=120, minutes_per_unit=2)),
        runtime=plan.sizes.runtime(Cost(memory_per_unit=120, minutes_per_unit=2)),
    params:
        job=plan.job("simulate_logs"),
    shell:
        command("simulate_logs")


rule simulate_catalogue:
    input:
        plan.input("simulate_catalogue"),
    output:
        plan.output("simulate_catalogue"),
    log:
        plan.log("simulate_catalogue"),
    benchmark:
        plan.benchmark("simulate_catalogue")
    wildcard_constraints:
        study=plan.named(lambda study: study.simulate and study.simulate.is_catalogue),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(memory_per_unit=120, minutes_per_unit=2)),
        runtime=plan.sizes.runtime(Cost(memory_per_unit=120, minutes_per_unit=2)),
    params:
        job=plan.job("simulate_catalogue"),
    shell:
        command("simulate_catalogue")


rule download_original:
    input:
        plan.input("download_original"),
    output:
        plan.output("download_original"),
    log:
        plan.log("download_original"),
    benchmark:
        plan.benchmark("download_original")
    wildcard_constraints:
        study=plan.named(lambda study: study.download),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job("download_original"),
    shell:
        command("download_original")


for dataset in DATASETS:
    name = f"convert_original_{dataset}"

    rule:
        name:
            name
        input:
            plan.input(name),
        output:
            plan.output(name),
        log:
            plan.log(name),
        benchmark:
            plan.benchmark(name)
        wildcard_constraints:
            study=plan.named(lambda study: study.download and study.download.dataset == dataset),
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=500,
            runtime=5,
        params:
            job=plan.job(name),
        shell:
            command("convert_original")


rule parse_logs:
    input:
        plan.input("parse_logs"),
    output:
        update(plan.output("parse_logs")),
    log:
        plan.log("parse_logs"),
    benchmark:
        plan.benchmark("parse_logs")
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=plan.sizes.ingest_mem_mb,
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=2)),
    params:
        job=plan.job("parse_logs"),
    shell:
        command("parse_logs")


checkpoint ingest_logs:
    input:
        plan.input("ingest_logs"),
    output:
        update(plan.output("ingest_logs")),
    log:
        plan.log("ingest_logs"),
    benchmark:
        plan.benchmark("ingest_logs")
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=plan.sizes.ingest_mem_mb,
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=2)),
    params:
        job=plan.job("ingest_logs"),
    shell:
        command("ingest_logs")


rule publish_data:
    input:
        plan.input("publish_data"),
    output:
        update(plan.output("publish_data")),
        plan.any.folder.data_files(),
    log:
        plan.log("publish_data"),
    benchmark:
        plan.benchmark("publish_data")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job("publish_data"),
    shell:
        command("publish_data")

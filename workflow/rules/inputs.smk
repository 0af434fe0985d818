# In: a study's raw tables, which are the user's, simulated or downloaded. Out: data/.
# Later rules name only the account, which is written last: planning takes time with every input.


rule simulate_logs:
    input:
        marker(plan.untracked.__contains__),
    output:
        [STUDY.raw(f"{table}.csv") for table in TABLES],
        STUDY.raw("truth.parquet"),
    log:
        plan.log("simulate_logs"),
    benchmark:
        plan.benchmark("simulate_logs")
    wildcard_constraints:
        study=plan.named(lambda name: plan.studies[name].simulate),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=plan.mem_mb(Cost(memory_per_unit=120)),
        runtime=plan.runtime(Cost(minutes_per_unit=2)),
    params:
        job=plan.job(
            "simulate_logs",
            lambda name: {"simulate": plan.studies[name].simulate.model_dump(), "seed": plan.config.seed},
        ),
    shell:
        command("simulate_logs")


rule download_original:
    input:
        marker(plan.untracked.__contains__),
    output:
        STUDY.raw("original"),
    log:
        plan.log("download_original"),
    benchmark:
        plan.benchmark("download_original")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job(
            "download_original",
            lambda name: {"dataset": plan.studies[name].download.dataset, "source": plan.originals[name]},
        ),
    shell:
        command("download_original")


for dataset, tables in {"doctors": TABLES[:3], "farmers": TABLES[:3], "bitcoin": TABLES}.items():

    rule:
        name:
            f"convert_original_{dataset}"
        input:
            STUDY.raw("original"),
        output:
            [STUDY.raw(f"{table}.csv") for table in tables],
        log:
            plan.log("convert_original"),
        benchmark:
            plan.benchmark("convert_original")
        wildcard_constraints:
            study=plan.named(lambda name: getattr(plan.studies[name].download, "dataset", None) == dataset),
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=500,
            runtime=5,
        params:
            job=plan.job("convert_original", lambda name: {"dataset": plan.studies[name].download.dataset}),
        shell:
            command("convert_original")


# Snakemake deletes a job's outputs first, and refused input must leave the old tables, so they are no outputs here.
INGESTED = STUDY.clean / "ingested"
INGEST_COST = Cost(minutes_per_unit=2)
INGEST_JOB = plan.job("ingest_logs", lambda name: {"study": plan.ingest[name], "stamp": plan.stamp(name)})


checkpoint ingest_logs:
    input:
        raw_tables,
        marker(plan.must_ingest),
    output:
        INGESTED,
    log:
        plan.log("ingest_logs"),
    benchmark:
        plan.benchmark("ingest_logs")
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=plan.ingest_mem_mb,
        runtime=plan.runtime(INGEST_COST),
    params:
        job=INGEST_JOB,
    shell:
        command("ingest_logs")


rule publish_data:
    input:
        INGESTED,
    output:
        STUDY.data_files(),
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

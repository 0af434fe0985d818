# In: a study's raw tables, which are the user's, simulated or downloaded. Out: data/, and who is excluded.

from uptake.config.settings import raw_tables
from uptake.datasets.registry import DATASETS
from uptake.engine.code import PACKAGE, code_digest
from uptake.planning.environment import library_versions
from uptake.planning.sizes import ingest_mem_mb

RAW_LOGS = ["raw/interactions.csv", "raw/adoptions.csv", "raw/profiles.csv", "raw/activity.csv"]
RAW_TABLES = lambda study: [f"raw/{table}.csv" for table in raw_tables(study.keys)]
# Parsed files are kept, and found again only by the code that parsed them.
PARSER = lambda study: {
    "parser": code_digest([PACKAGE / "ingest/ingest.py"], library_versions(plan.snakemake.uses_conda))
}

stage = declare(
    "simulate_logs",
    data=Data.NONE,
    applies_to=lambda study: study.keys.simulate and not study.keys.simulate.is_catalogue,
)


rule simulate_logs:
    """A simulated network like one of the paper's."""
    input:
        stage.reads(),
    output:
        stage.makes(*RAW_LOGS, "raw/truth.parquet"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    wildcard_constraints:
        study=stage.studies,
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        **stage.resources(memory_per_unit=120, minutes_per_unit=2),
    params:
        job=stage.settings("simulate", "seed"),
    shell:
        stage.script("data/simulate_logs.py")


stage = declare(
    "simulate_catalogue",
    data=Data.NONE,
    applies_to=lambda study: study.keys.simulate and study.keys.simulate.is_catalogue,
)


rule simulate_catalogue:
    """A simulated shop with many items."""
    input:
        stage.reads(),
    output:
        stage.makes(*RAW_LOGS, "raw/item_profiles.csv"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    wildcard_constraints:
        study=stage.studies,
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(memory_per_unit=120, minutes_per_unit=2),
    params:
        job=stage.settings("simulate", "seed"),
    shell:
        stage.script("data/simulate_catalogue.py")


stage = declare("download_original", data=Data.NONE, applies_to=lambda study: study.keys.download)


rule download_original:
    """A public data set as it was published."""
    input:
        stage.reads(),
    output:
        stage.makes("raw/original"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    wildcard_constraints:
        study=stage.studies,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes=5),
    params:
        job=stage.settings("dataset", "original"),
    shell:
        stage.script("data/download_original.py", uses=["datasets/hashes.txt"])


for dataset in DATASETS:
    stage = declare(
        f"convert_original_{dataset}",
        data=Data.NONE,
        applies_to=lambda study, dataset=dataset: study.settings["dataset"] == dataset,
    )

    rule:
        name:
            f"convert_original_{dataset}"
        input:
            stage.reads("raw/original"),
        output:
            stage.makes(*(f"raw/{table}.csv" for table in DATASETS[dataset].tables)),
        log:
            stage.log,
        benchmark:
            stage.benchmark
        wildcard_constraints:
            study=stage.studies,
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **stage.resources(minutes=5),
        params:
            job=stage.settings("dataset"),
        shell:
            stage.script("data/convert_original.py")


stage = declare("parse_logs", data=Data.NONE, works_ahead_for="ingest_logs")


rule parse_logs:
    """On a cluster, parse a share of many files ahead of ingest. What it adds to the cache has no fixed name."""
    input:
        stage.reads(),
    output:
        stage.makes("cache/loaded/{share}", kept=True),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        **stage.resources(minutes_per_unit=2) | {"mem_mb": ingest_mem_mb(plan.studies)},
    params:
        job=stage.settings("ingest", PARSER, lambda study: {"shares": study.file_shares}),
    shell:
        stage.script("data/parse_logs.py")


stage = declare("ingest_logs", data=Data.FILES)


checkpoint ingest_logs:
    """Sum the raw rows into clean tables by week. Which other jobs are stale is known only after this one."""
    input:
        stage.reads(
            RAW_TABLES,
            Read("cache/loaded/{share}", lambda study, _: range(study.file_shares * plan.snakemake.is_on_cluster)),
            sources=lambda study: study.own_files,
        ),
    output:
        stage.makes(
            *(
                f"cache/clean/{name}"
                for name in (*CLEAN_FILES, "rejected.csv", "weeks.json", "digests.json", "lost.json")
            ),
            kept=True,
        ),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        **stage.resources(minutes_per_unit=2) | {"mem_mb": ingest_mem_mb(plan.studies)},
    params:
        job=stage.settings("ingest", PARSER),
    shell:
        stage.script("ingest_logs.py")


stage = declare("publish_data")


rule publish_data:
    """Copy the clean tables to data/. Ingest cannot write there, since refused input must leave them whole."""
    input:
        stage.reads([f"cache/clean/{name}" for name in (*CLEAN_FILES, "rejected.csv")]),
    output:
        stage.makes(*DATA, "data/rejected.csv", kept=True),
        stage.paths,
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
        stage.script("data/publish_data.py")


stage = declare("read_exclusions", applies_to=lambda study: study.settings["exclusions"])


rule read_exclusions:
    """The entities that the file under `forecast.exclude` names."""
    input:
        stage.reads(DATA),
    output:
        stage.makes("cache/excluded.json"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    wildcard_constraints:
        study=stage.studies,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes=5),
    params:
        job=stage.settings("exclusions"),
    shell:
        stage.script("data/read_exclusions.py")


stage = declare("read_seeds", applies_to=lambda study: study.settings["own_seeds"] is not None)


rule read_seeds:
    """The entities that `forecast.seeds` names."""
    input:
        stage.reads(DATA),
    output:
        stage.makes("cache/seeds/own.json"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    wildcard_constraints:
        study=stage.studies,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes=5),
    params:
        job=stage.settings("own_seeds"),
    shell:
        stage.script("data/read_seeds.py")


stage = declare("read_contacted", applies_to=lambda study: study.settings["contacted"])


rule read_contacted:
    """Who was really reached by the user's mailings."""
    input:
        stage.reads(DATA),
    output:
        stage.makes("cache/contacted/rows.parquet"),
    log:
        stage.log,
    benchmark:
        stage.benchmark
    wildcard_constraints:
        study=stage.studies,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **stage.resources(minutes=5),
    params:
        job=stage.settings("contacted"),
    shell:
        stage.script("data/read_contacted.py")

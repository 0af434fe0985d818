"""Write a simulated world as the raw logs that a company would export, and its truth beside them."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from uptake.files.plain import atomic
from uptake.simulation.presets import START
from uptake.simulation.world import World

WEEK = 7 * 86_400
_PROFESSIONS = np.array(["archer", "healer", "mage", "merchant", "rogue", "warrior"])
Chunks = Iterator[dict[str, Any]]


def times_in(week: Any, seconds: Any) -> np.ndarray:
    return np.asarray(np.datetime64(START, "s") + ((week - 1) * WEEK + seconds).astype("timedelta64[s]"))


def write_log(path: Path, chunks: Chunks) -> None:
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none", batch_size=1 << 14)
    with atomic(path) as partial, partial.open("wb") as stream:
        for i, chunk in enumerate(chunks):
            if i == 0:
                stream.write(",".join(chunk).encode() + b"\n")
            pyarrow.csv.write_csv(pa.table(chunk), stream, options)


def _interactions(world: World) -> Chunks:
    rng, preset = world.rng(3), world.preset
    total = round(preset.interactions * world.n / preset.entities * world.periods / 52)
    live = np.cumsum(np.bincount(world.born, world.intensity, world.periods + 1))[1:]
    for week, size in enumerate(rng.multinomial(total, live / live.sum()), 1):
        share = world.intensity * (world.born <= week) * rng.gamma(2, size=len(world.born))
        counts = rng.multinomial(size, share / share.sum())
        tie = rng.permutation(np.flatnonzero(counts) if preset.counted else np.repeat(np.arange(len(counts)), counts))
        swap = rng.random(len(tie)) < 0.5
        yield {
            "source": 1 + np.where(swap, world.target[tie], world.source[tie]),
            "target": 1 + np.where(swap, world.source[tie], world.target[tie]),
            "time": times_in(week, np.sort(rng.integers(WEEK, size=len(tie)))),
            "weight": counts[tie] if preset.counted else np.ceil(rng.lognormal(4.2, 1, len(tie))).astype(int),
        }


def _profiles(world: World) -> Chunks:
    profiles = {"entity": 1 + np.arange(world.n), "gender": np.where(world.gender, "female", "male")}
    if world.preset.counted:
        yield profiles | {"profession": _PROFESSIONS[np.digitize(world.age, [-1, -0.4, 0, 0.4, 1])]}
    else:
        yield profiles | {"age": np.clip(np.round(36 * np.exp(0.3 * world.age)), 16, 90).astype(int)}


def _activity(world: World) -> Chunks:
    rng, names = world.rng(4), world.preset.behaviours
    loadings = rng.normal(0, 0.4, (len(names), 2))
    rates = np.exp(
        np.linspace(0.5, -2.5, len(names))[:, None]
        + loadings @ np.array([world.taste, world.age])
        + 0.5 * np.log(world.sociability)
        + rng.normal(0, 0.6, (len(names), world.n))
    )
    played = np.zeros(world.n)
    for week in range(1, world.periods + 1):
        used = dict(zip(names, rng.poisson(rates), strict=True))
        active = np.flatnonzero(sum(used.values()))
        if world.preset.levels:
            played += used["online_time"]
            used["level"] = 1 + np.sqrt(played).astype(int)
            used["offline_time"] = np.round(rng.exponential(72 / (1 + rates[0]))).astype(int)
        when = times_in(week, np.full(len(active), WEEK - 1))
        yield {"entity": 1 + active, "time": when} | {name: values[active] for name, values in used.items()}


TABLES_OF_WORLD = {"interactions": _interactions, "activity": _activity, "profiles": _profiles}


def _adoptions(world: World, focal: np.ndarray) -> Chunks:
    rng, item = world.rng(5), world.preset.item
    for name, adopted in [
        (item, focal),
        *((item[:-1] + chr(ord("b") + i), each) for i, each in world.other_items()),
    ]:
        who = np.flatnonzero(np.isfinite(adopted))
        when = times_in(adopted[who].astype(int), rng.integers(WEEK, size=len(who)))
        yield {"entity": 1 + who, "item": np.full(len(who), name), "time": when}


def _write_adoptions(raw: Path, world: World) -> None:
    schema = pa.schema({"week": pa.int32(), "entity": pa.string(), "probability": pa.float32(), "adopted": pa.int8()})
    with (
        atomic(raw / "truth.parquet") as partial,
        pq.ParquetWriter(partial, schema, use_dictionary=False) as truth,
    ):
        for week, _, probability, adopted in world.adopt():
            who = np.flatnonzero(~np.isnan(probability))
            columns = [np.full(len(who), week), 1 + who, probability[who], adopted[who] == week]
            truth.write_table(pa.table(columns, names=schema.names).cast(schema, safe=False))
    write_log(raw / "adoptions.csv", _adoptions(world, adopted))


def simulate(raw: Path, settings: Mapping[str, Any], seed: int, threads: int = 1) -> None:
    write_logs(raw, World(settings, seed), threads)


def write_logs(raw: Path, world: World, threads: int = 1) -> None:
    """Each table has its own random draws, so the number of threads changes nothing."""
    with ThreadPoolExecutor(threads) as pool:
        writing = [
            pool.submit(write_log, raw / f"{name}.csv", chunks(world)) for name, chunks in TABLES_OF_WORLD.items()
        ]
        for table in [*writing, pool.submit(_write_adoptions, raw, world)]:
            table.result()

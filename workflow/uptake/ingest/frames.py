"""A caller's tables in memory, written as files that ingest reads: pandas, polars and Arrow, or a networkx graph."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from uptake._errors import UptakeError, listed, shown, warn

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


def _is_graph(frame: object) -> bool:
    networkx = sys.modules.get("networkx")  # a caller who has a graph has imported it
    return networkx is not None and isinstance(frame, networkx.Graph)


def _check_nodes(graph: Any, table: str) -> None:
    if compound := [node for node in graph if isinstance(node, _COLLECTIONS)]:
        problem = f"the node {shown(compound[0])} is a list, not one id"
    elif twins := [name for name, count in Counter(map(str, graph)).items() if count > 1]:
        problem = f"two nodes are written {shown(twins[0])}, and ids are compared as text"
    else:
        return
    raise UptakeError(f"`{table}`: {problem}; rename the nodes with `networkx.relabel_nodes`.")


def _beside(ids: dict[str, list[str]], attributes: list[dict[Any, Any]]) -> pd.DataFrame:
    """The ids, then a column for each attribute. As objects, so that a gap does not turn long ids into floats."""
    others = pd.DataFrame(attributes, dtype=object)
    others = others.rename(columns=lambda name: f"{name} attribute" if str(name).lower() in ids else name)
    return pd.concat([pd.DataFrame(ids, dtype=object), others], axis=1)


def _from_graph(graph: Any, table: str, directed: bool) -> pd.DataFrame:
    """The interactions are the edges, and any other table is the nodes."""
    _check_nodes(graph, table)
    if table != "interactions":
        return _beside({"entity": list(map(str, graph))}, [attributes for _, attributes in graph.nodes(data=True)])
    edges = list(graph.edges(data=True))
    if directed and not graph.is_directed():  # which end networkx lists first means nothing
        edges += [(target, source, attributes) for source, target, attributes in edges]
    # As everywhere in networkx, an edge without a weight weighs 1.
    default = {"weight": 1} if any("weight" in attributes for *_, attributes in edges) else {}
    ends = {"source": [str(edge[0]) for edge in edges], "target": [str(edge[1]) for edge in edges]}
    return _beside(ends, [default | attributes for *_, attributes in edges])


def _text(value: Any) -> str | None:
    if isinstance(value, pd.Period):
        return str(value.start_time)
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) < 1e15:
        return str(int(value))  # as the same number in a column of floats is read
    return None if value is None or pd.isna(value) is True else str(value)


def _from_series(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.PeriodDtype):  # stored as they are, Periods are counts from 1970
        return pa.array(values.dt.start_time)
    if isinstance(values.dtype, pd.CategoricalDtype | pd.IntervalDtype | pd.SparseDtype):
        values = values.astype(object)
    if values.dtype != object:
        return pa.array(values)
    if pd.api.types.infer_dtype(values) == "string":
        return pa.array(values, pa.large_string(), from_pandas=True)
    if any(isinstance(value, _COLLECTIONS) for value in values):  # the reader says what a list means in each role
        cells = (value if isinstance(value, _COLLECTIONS) else _text(value) and [value] for value in values)
        return pa.array([list(map(_text, cell)) if cell is not None else None for cell in cells], pa.list_(pa.string()))
    return pa.array(map(_text, values), pa.large_string())


def _from_pandas(frame: pd.DataFrame) -> pa.Table:
    # An index with a name is a column, unless `set_index(drop=False)` has left that column in place.
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    return pa.table([_from_series(values) for _, values in frame.items()], names=list(map(str, frame.columns)))


def _from_arrow(table: pa.Table) -> pa.Table:
    if table.schema.pandas_metadata:  # it may hold Periods, and only pandas knows which columns are its index
        return _from_pandas(table.to_pandas(integer_object_nulls=True))
    for i, field in enumerate(table.schema):
        column = table.column(i)
        if pa.types.is_dictionary(field.type) and pa.types.is_string_view(field.type.value_type):
            column = column.cast(pa.dictionary(field.type.index_type, pa.large_string())).cast(pa.large_string())
        elif pa.types.is_string_view(field.type):
            column = column.cast(pa.large_string())
        table = table.set_column(i, field.name, column)
    return table


def _as_arrow(frame: Any, table: str, directed: bool) -> pa.Table:
    if _is_graph(frame):
        frame = _from_graph(frame, table, directed)
    if isinstance(frame, pd.DataFrame):
        return _from_pandas(frame)
    if (polars := sys.modules.get("polars")) and isinstance(frame, polars.DataFrame | polars.LazyFrame):
        return _from_arrow(frame.lazy().collect().to_arrow())
    if hasattr(frame, "__arrow_c_stream__") and not isinstance(frame, pd.Series):
        return _from_arrow(pa.table(frame))
    raise UptakeError(
        f"`{table}` should be a pandas DataFrame, a polars or Arrow table or a networkx graph, "
        f"not {type(frame).__name__}."
    )


def is_table(value: object) -> bool:
    """As opposed to a column or a list."""
    return hasattr(value, "columns")


def as_ids(values: Iterable[Any]) -> list[str]:
    """Each as it would be read in a table's column. Missing values are left out."""
    plain = (value.as_py() if isinstance(value, pa.Scalar) else value for value in values)
    return [text for value in plain if (text := value if type(value) is str else _text(value)) is not None]


def store_frame(frame: object, path: Path, table: str, directed: bool = False) -> None:
    """Write one table as Parquet. `directed` is the study's setting."""
    try:
        pq.write_table(_as_arrow(frame, table, directed), path)
    except UptakeError:
        raise
    except (ValueError, TypeError, pa.ArrowException) as error:
        raise UptakeError(f"`{table}` cannot be read as a table ({error}).") from None


def store_frames(frames: Mapping[str, Any], folder: Path, directed: bool = False) -> dict[str, str]:
    """Write each table that is not None into `folder`. Returns the name of each one's file."""
    given = {table: frame for table, frame in frames.items() if frame is not None}
    files: dict[str, str] = {}
    for table, frame in given.items():
        # A survey is one frame given twice, and ingest knows it by its being one file. A graph's edges are another.
        same = [
            other for other in files if given[other] is frame and not (other == "interactions" and _is_graph(frame))
        ]
        files[table] = files[same[0]] if same else table
        if not same:
            store_frame(frame, folder / table, table, directed)
    graph: Any = given.get("interactions")
    if _is_graph(graph) and "profiles" not in given and (alone := [node for node, ties in graph.degree if not ties]):
        warn(
            f"The nodes {listed(alone, 3)} have no edge, so they count only once another table names them; "
            "give the graph as `profiles` too, and every node is an entity from the start."
        )
    return files

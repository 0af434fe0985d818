"""Each kind of table in memory gives the same sets as a plain data frame."""

import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import uptake

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # about how small the study is

STUDY = {"start": "2026-01-05", "periods": 3, "week": 3}
DAYS = pd.to_datetime(["2026-01-05", "2026-01-06", "2026-01-13", "2026-01-14", "2026-01-20", "2026-01-25"])
CALLS = pd.DataFrame(
    {"source": list("112344"), "target": list("234555"), "time": DAYS, "weight": [1, 2.5, 3, 4, 5, 6]}
).iloc[[0, 1, 2, 3, 4, 5, 0]]
SALES = pd.DataFrame({"entity": list("1245"), "time": DAYS[[0, 2, 3, 5]]})


def sets(calls=CALLS, sales=SALES, **keys):
    powers = uptake.powers(calls, sales, **(STUDY | keys))
    assert len(powers.training) and len(powers.test)
    return powers.training.to_csv(), powers.test.to_csv()


@pytest.fixture(scope="module")
def plain():
    return sets()


def in_periods(frame, frequency):
    return frame.assign(time=frame["time"].dt.to_period(frequency))


FORMS = {
    "hourly periods": lambda frame: in_periods(frame, "h"),
    "daily periods": lambda frame: in_periods(frame, "D"),
    "weekly periods": lambda frame: in_periods(frame, "W"),
    "periods as objects": lambda frame: in_periods(frame, "D").astype(object),
    "periods as categories": lambda frame: in_periods(frame, "D").astype("category"),
    "periods as the index": lambda frame: in_periods(frame, "D").set_index("time"),
    "an index that is also a column": lambda frame: frame.set_index("time", drop=False),
    "periods in Arrow": lambda frame: pa.table(in_periods(frame, "D")),
    "Arrow": lambda frame: pa.table(frame).replace_schema_metadata(),
    "an Arrow stream": lambda frame: pa.table(frame).replace_schema_metadata().to_reader(),
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "polars categories": lambda frame: pl.from_pandas(frame).cast({pl.String: pl.Categorical}),
    "a stream of views": lambda frame: pa.table(pl.from_pandas(frame).cast({frame.columns[0]: pl.Categorical})),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_means_the_same(plain, form):
    assert sets(FORMS[form](CALLS), FORMS[form](SALES)) == plain


@pytest.mark.parametrize(("frequency", "period"), [("M", "1 month"), ("Q", "1 quarter"), ("Y", "1 year")])
def test_a_long_period_stands_for_its_first_day(frequency, period):
    times = pd.period_range("2026-01-01", periods=3, freq=frequency)[[0, 1, 1, 2]]
    keys = {"calls": CALLS[["source", "target"]], "start": "2026-01-01", "period": period}
    assert sets(sales=SALES.assign(time=times), **keys) == sets(sales=SALES.assign(time=times.start_time), **keys)


def test_the_edges_of_a_multigraph_are_a_log(plain):
    graph = nx.from_pandas_edgelist(CALLS, edge_attr=True, create_using=nx.MultiDiGraph)
    assert sets(graph) == plain
    assert sets(graph, directed=True) == sets(directed=True) != plain


def test_an_undirected_edge_goes_both_ways_and_weighs_one_by_default():
    graph = nx.Graph([(2, 1, {"weight": 3, "source": "survey"}), (3, 2), (4, 3), (5, 4), (6, 1)])
    ties = pd.DataFrame({"source": list("23456"), "target": list("12341"), "weight": [3, 1, 1, 1, 1]})
    assert sets(graph) == sets(ties)
    both = pd.concat([ties, ties.rename(columns={"source": "target", "target": "source"})])
    assert sets(graph, directed=True) == sets(both, directed=True) != sets(ties, directed=True)


def test_the_nodes_of_a_graph_are_its_other_tables():
    graph = nx.from_pandas_edgelist(CALLS)
    graph.add_node("alone")
    with pytest.warns(UserWarning, match="'alone' have no edge.*`profiles`"):
        assert "alone" not in sets(graph)[1]
    assert "alone" in sets(graph, profiles=graph)[1]
    ages = {node: 20 + len(node) * i for i, node in enumerate(graph)}
    nx.set_node_attributes(graph, ages, "age")
    nx.set_node_attributes(graph, dict(SALES.to_numpy()), "adopted")
    people = pd.DataFrame({"entity": list(ages), "age": list(ages.values())})
    assert sets(graph, graph, profiles=graph) == sets(graph, profiles=people)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame])
def test_lists_do_no_harm_in_an_unused_column(plain, convert):
    columns = CALLS.to_dict("list")
    lists = [["2", "3"], *([target] for target in columns["target"][1:])]
    assert sets(convert(columns | {"tags": lists})) == plain


@pytest.mark.parametrize(
    ("calls", "cause"),
    [
        ("calls.csv", "not str"),
        (CALLS["source"], "not Series"),
        (nx.grid_2d_graph(2, 2), r"node '\(0, 0\)' is a list"),
        (nx.Graph([(1, "1")]), "two nodes are written '1'"),
    ],
    ids=range(4),
)
def test_what_is_no_table_is_refused(calls, cause):
    with pytest.raises(uptake.UptakeError, match=f"`interactions`.*{cause}"):
        sets(calls)

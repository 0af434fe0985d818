"""Data lakes, JSON, network files and layouts that are no plain table."""

import gzip
import json

import networkx
import pandas as pd
import pytest

from uptake import UptakeError

LOGS = ["interactions", "adoptions", "activity"]
TIES = [("e1", "e2", 1), ("e1", "e3", 2.5), ("e3", "e 4", 1), ("e2", "e1", 1)]
NODES = ["e1", "e2", "e3", "e 4"]


def put(case, name, content):
    path = case.root / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())


def dropped(case, table):
    return case.summary["tables"][table]["rows_dropped"]


def read_ties(case, ties=TIES, **study):
    case.save("interactions", pd.DataFrame(ties, columns=["source", "target", "weight"][: len(ties[0])]))
    return case.read(**study)


def test_a_folder_with_markers_and_empty_parts(case, clean):
    for name, table in case.tables.items():
        for marker in ("_SUCCESS", ".part-0.crc", "_temporary/0/part-9", "_committed_12", ".DS_Store"):
            put(case, f"{name}/{marker}", "junk")
        put(case, f"{name}/part-3.csv", "")
        for i, rows in enumerate([table[:0], table[:20], table[20:]]):
            rows.to_parquet(case.root / name / f"part-{i}", index=False)
    assert case.read(**{name: name for name in case.tables} | {"activity": "activity/*"}) == clean


@pytest.mark.parametrize("pattern", ["{}", "{}/*/*", "{}/**/*.csv"])
def test_folder_names_are_columns(case, clean, pattern):
    def weekly(table):
        return table.assign(time=table["time"].dt.to_period("W").dt.start_time.dt.strftime("%F %R"))

    keys = {"interactions": "time", "adoptions": "item", "profiles": "town"}
    for name, key in keys.items():
        table = weekly(case.tables[name]) if key == "time" else case.tables[name].iloc[:, ::-1]
        for value, rows in table.fillna({"town": "__HIVE_DEFAULT_PARTITION__"}).groupby(key):
            put(case, f"{name}/{key}={value.replace(':', '%3A')}/0.csv", rows.drop(columns=key).to_csv(index=False))
    found = case.read(**{name: pattern.format(name) for name in keys})
    assert found | {"profiles": ""} == clean | {"profiles": ""}
    assert sorted(found["profiles"].replace("\n", ",").split(",")) == sorted(
        clean["profiles"].replace("\n", ",").split(",")
    )


def test_folders_do_not_compete_with_a_files_own_columns(case, clean):
    for name in LOGS:
        put(case, f"{name}/date=2030-01-01/0.csv", case.text(name).replace("time", "timestamp", 1))
    put(case, "run=1/profiles.csv", case.text("profiles"))
    assert case.read(**{name: f"{name}/*/*.csv" for name in LOGS}, profiles="run=1/*.csv") == clean


def test_a_delta_table_is_refused(case):
    put(case, "lake/_delta_log/0.json", "{}")
    with pytest.raises(UptakeError, match=r"_delta_log.*deleted"):
        case.read(interactions="lake")


@pytest.mark.parametrize("form", ["lines", "list", "gzip"])
def test_json(case, clean, form):
    for name, table in case.tables.items():
        text = table.to_json(orient="records", lines=form != "list", date_format="iso")
        case.write(name, gzip.compress(text.encode()) if form == "gzip" else text)
    assert case.read() == clean


def test_json_keys_may_be_nested_late_or_absent(case):
    long = 9007199254740993111
    expected = read_ties(case, [("e1", long, 1)] * 300 + [("e1", "e2", 5), ("e2", "e3", 1)])
    calls = [{"from": {"id": "e1"}, "to": long}] * 300 + [{"to": "e2", "from": {"id": "e1"}, "duration": 5}]
    put(case, "1.jsonl", "\n".join(map(json.dumps, calls)))
    put(case, "2.jsonl", json.dumps({"from": {"id": "e2"}, "to": "e3", "duration": 1, "note": None}))
    sums = pd.read_parquet(case.folder / "data/interactions.parquet")["weight"].tolist()
    assert case.read(interactions={"path": "*.jsonl", "weight": None})["entities"] == expected["entities"]
    case.read(interactions="*.jsonl", on_bad_rows="skip")
    assert pd.read_parquet(case.folder / "data/interactions.parquet")["weight"].tolist() == [
        w for w in sums if w != 300
    ]


@pytest.mark.parametrize(
    ("top", "columns"),
    [
        ('% sym "positive\n% 3 4 4\n', {"source": 1, "target": 2}),
        ("%sym unweighted\n", {"source": 1, "target": 2}),
        ("# Graph from here to there\n# FromNodeId ToNodeId\n", {}),
        ("# Nodes: 3, Edges: 2, made by a, b\n" * 150, {"source": 1, "target": 2}),
    ],
)
def test_comments_on_top(case, top, columns):
    expected = read_ties(case, [("e1", "e2"), ("e2", "e3")])
    case.write("interactions", top + "e1 e2\ne2 e3\n")
    case.options("interactions", **columns)
    assert case.read() == expected


def test_a_comment_between_rows_and_an_id_that_begins_like_one(case):
    expected = read_ties(case, [("#e1", "e2"), ("#e2", "e3"), ("#e4", "e3")])
    case.write("interactions", "#e1 e2\n% more\n#e2 e3\n#e4 e3\n")
    case.options("interactions", source=1, target=2)
    assert case.read() == expected
    assert dropped(case, "interactions") == {"comment": 1}


@pytest.mark.parametrize("separator", [",", "\t"])
def test_row_names_without_a_header(case, clean, separator):
    for name, table in case.tables.items():
        case.save(name, table, index=True, index_label=False, sep=separator)
    assert case.read() == clean


def test_decimal_commas_are_not_taken_for_row_names(case):
    case.write("interactions", "source,target,weight\n1,2,1,5\n2,3,2,5\n4,3,2,5\n")
    with pytest.raises(UptakeError, match="does not have the table's 3 columns"):
        case.read()


VERTICES = '% made by hand\n*Network shop\n*Vertices 4\n1 "e1" 0.1 0.2\n2 e2\n3 "e3"\n4 "e 4"\n'
NETWORKS = {
    "pajek": VERTICES + "*Arcs\n1 2\n1 3 2.5 c Blue\n*Arcslist\n3 4\n2 1\n*Partition p\n*Vertices 4\n1\n2\n1\n1\n",
    "pajek matrix": VERTICES + "*Matrix\n0 1 2.5 0\n1 0 0 0\n0 0 0 1\n0 0 0 0\n",
    "matrix": ",e1,e2,e3,e 4\ne1,0,1,2.5,0\ne2,1,0,0,0\ne3,0,0,0,1\ne 4,0,0,0,0\n",
    "sparse matrix": "Who knows whom\nname;e1;e2;e3;e 4\ne1;-;x;2,5;\ne2;x;-;;\ne3;;;-;x\n",
    "totals": ",E1,E2,E3,e 4,Total\ne1,0E-01,1,2.5,n/a,3.5\ne2,1,0,0,0,1\ne3,0,0,0,1,1\nTotal,1,1,2.5,1,5.5\n",
    "matrix from R": '"e1" "e2" "e3" "e.4"\n"e1" 0 1 2.5 0\n"e2" 1 0 0 0\n"e3" 0 NA 0 1\n"e 4" 0 0 0 0\n',
}


@pytest.mark.parametrize("form", NETWORKS)
def test_network_files(case, form):
    expected = read_ties(case, directed=True)
    case.write("interactions", NETWORKS[form])
    assert case.read(directed=True) == expected


@pytest.mark.parametrize("form", ["pajek", "graphml"])
def test_undirected_edges_count_both_ways_in_a_directed_study(case, form):
    expected = read_ties(case, [("e1", "e2", 1), ("e2", "e1", 1)], directed=True)
    graphml = "\n".join(networkx.generate_graphml(networkx.Graph([("e1", "e2")])))
    case.write("interactions", VERTICES + "*Edges\n1 2\n" if form == "pajek" else graphml)
    assert case.read(directed=True) == expected


@pytest.mark.parametrize("numbered", [False, True])
def test_graphml_gives_the_ties_and_the_profiles(case, numbered):
    case.save("profiles", pd.DataFrame({"entity": [*NODES, "alone"], "age": range(20, 25)}))
    expected = read_ties(case)
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((node, {"age": age}) for age, node in enumerate([*NODES, "alone"], 20))
    graph.add_edges_from((a, b, {"weight": weight} if weight != 1 else {}) for a, b, weight in TIES)
    if numbered:
        networkx.set_node_attributes(graph, {node: node for node in graph}, "name")
        graph = networkx.relabel_nodes(graph, {node: f"n{i}" for i, node in enumerate(graph)})
    networkx.write_graphml(graph, case.root / "graph.xml")
    assert case.read(interactions="graph.xml", profiles="graph.xml") == expected


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("0,1,0\n1,0,1\n0,1,0\n", "adjacency matrix without labels"),
        ("V1 V2 V3\n0 2.5 0\n1 0 7\n0 1 0\n", "adjacency matrix without labels"),
        (",a,b,c\na,0,1,0\nb,1,0\nc,0,1,0\n", "row 3: this row of the matrix has 2 cells for 3 labels"),
        (",a,b,c\na,0,1,0\nb,1,0,some\nc,0,1,0\n", "row 3: 'some' .* is not a number"),
        ('// exported\n{"from": "e1", "to": "e2"}', "row 1: this is no JSON record"),
        (VERTICES + "*Arcs\n1 5\n", "row 9: '5' is none of the vertices 1 to 4"),
        (VERTICES + "*Arcs\n1 2 1 [3-5]\n", "row 9: Pajek's time intervals"),
        (VERTICES.replace("e3", "e1"), "several vertices have the label 'e1'"),
        (VERTICES * 2, "a second network"),
        ("<graphml><graph>", "cannot be read"),
        ('<?xml version="1.0"?>\n<gexf/>', "only GraphML is read"),
        ('{"from": "e1", "to": "e2"}\n\n{"from": "e1", "to', "row 3: this is no JSON record"),
        ('{"from": "e1", "to": ["e2", "e3"]}', "row 1: .* is a list, not one id; set `split"),
        (gzip.compress(b"PAR1", mtime=0), "unpack it first"),
    ],
)
def test_refused_with_the_cause(case, content, says):
    case.write("interactions", content)
    case.options("interactions", source=1, target=2)
    with pytest.raises(UptakeError, match=says):
        case.read()


@pytest.mark.parametrize("form", ["text", "list as text", "parquet"])
def test_several_ids_in_a_cell_are_split(case, form):
    expected = read_ties(case, [("e1", "e2"), ("e1", "e3"), ("e2", "e3")])
    cells = ["e2; e3;", "e3"] if form == "text" else [["e2", "e3"], ["e3"]]
    frame = pd.DataFrame({"source": ["e1", "e2"], "target": cells})
    frame.to_parquet(case.root / "interactions.csv") if form == "parquet" else case.save("interactions", frame)
    case.options("interactions", split=";")
    assert case.read() == expected


@pytest.mark.parametrize(
    ("header", "columns"), [("id,friend_1,friend_2", {}), ("who,best,next", {"source": "who", "target": ["best", 3]})]
)
def test_a_column_per_nomination(case, header, columns):
    expected = read_ties(case, [("e1", "e2"), ("e1", "e3"), ("e2", "e3"), ("e3", "e1")])
    case.write("interactions", f"{header}\ne1,e2,e3\ne2,NA,e3\ne3,e1,\n")
    case.options("interactions", **columns)
    assert case.read() == expected


@pytest.mark.parametrize(
    ("parts", "time"),
    [
        ({"day": "%-d", "month": "%-m", "year": "%Y"}, "auto"),
        ({"Year": "%Y.0", "Month": "%b", "Day": "%d", "Hour": "%-H"}, "auto"),
        ({"J": "%Y", "M": "%m", "T": "%d"}, ["J", "M", "T"]),
    ],
)
def test_a_date_in_several_columns(case, clean, parts, time):
    for name in LOGS:
        table = case.tables[name]
        times = {key: table["time"].map(lambda t, form=form: t.strftime(form)) for key, form in parts.items()}
        case.save(name, table.drop(columns="time").assign(**times))
        case.options(name, time=time)
    assert case.read() == clean


@pytest.mark.parametrize("row", ["2024,2,30", "2024,1,", "24,1,15"])
def test_a_bad_date_in_several_columns(case, row):
    case.write("adoptions", f"entity,item,year,month,day\ne1,a,2024,1,2\ne3,a,,,\ne2,a,{row}\n")
    with pytest.raises(UptakeError, match=r"row 4: .* is not a time"):
        case.read(time_format="day-first")


@pytest.mark.parametrize("time", ["auto", ["date", "time"]])
def test_a_clock_beside_the_date_counts(case, clean, time):
    ties = case.tables["interactions"]
    local = ties["time"] + pd.Timedelta(hours=9)
    case.save("interactions", ties.assign(date=local.dt.date, time=local.dt.time))
    case.options("interactions", timezone="Asia/Tokyo", time=time)
    assert case.read() == clean


@pytest.mark.parametrize("frequency", ["D", "W", "h", "M"])
def test_periods_in_parquet(case, frequency):
    adoptions = case.tables["adoptions"]
    periods = adoptions["time"].dt.to_period(frequency)
    case.save("adoptions", adoptions.assign(time=periods.dt.start_time))
    expected = case.read()
    adoptions.assign(time=periods).to_parquet(case.root / "adoptions.csv")
    assert case.read() == expected


def test_a_row_of_units(case, clean):
    units = {
        "interactions": "caller,callee,yyyy-mm-dd hh:mm,(s)",
        "adoptions": ",,-",
        "profiles": "-,-,Jahre",
        "activity": 'Who are you?,When?,How often?,How much?\n"{""ImportId"":""a""}",b,c,d',
    }
    for name, row in units.items():
        case.write(name, case.text(name).replace("\n", f"\n{row}\n", 1))
    assert case.read() == clean
    assert [dropped(case, name)["row of units"] for name in units] == [1, 1, 1, 2]


@pytest.mark.parametrize("row", ["ann,bob,soon,lots", "e1,e2,date,s", "ann,bob,(2024),(5)"])
def test_a_bad_first_row_is_not_taken_for_units(case, row):
    case.write("interactions", case.text("interactions").replace("\n", f"\n{row}\n", 1))
    with pytest.raises(UptakeError, match="row 2"):
        case.read()

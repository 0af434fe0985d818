import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from uptake.files.columnar import read_parquet
from uptake.network.study import _coded


@pytest.mark.parametrize("texts", [[], [None, None], ["b", None, "", "a", "b", None, "é", "a"], list("ccbaabdc")])
@pytest.mark.parametrize("dictionary", [True, False])
def test_text_is_coded_in_order_of_first_appearance(tmp_path, texts, dictionary):
    table = pa.table({"number": np.arange(len(texts)), "a.b": pa.array(texts, pa.string())})
    pq.write_table(table, tmp_path / "table.parquet", row_group_size=3, use_dictionary=dictionary)
    codes, names = _coded(read_parquet(tmp_path / "table.parquet")["a.b"])
    assert names == list(dict.fromkeys(texts))
    assert [names[code] for code in codes] == texts

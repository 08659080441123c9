import io
import math

import pandas as pd

from kybe_lib.edition._runs.collect import _csv
from kybe_lib.edition._runs.results import document, plain
from kybe_lib.edition._runs.tabulate import one_quantity_a_column


def test_each_quantity_that_is_numbers_has_a_numeric_column():
    first = {"energies": [98.04, 105.7], "gap": None, "c": 1, "holds": True, "by": {"odd": [3]}}
    second = {"energies": [math.inf], "gap": 0.5, "c": 2, "holds": False, "by": {"odd": []}}
    others = {"verdicts": ["bethe"], "symmetry": "D2", "roots": [1j], "nothing": []}
    results = [document("a", {"c": c}, plain(r | others)) for c, r in ((-1, first), (7, second))]
    table = pd.read_csv(io.BytesIO(_csv(one_quantity_a_column(["c"], results))))
    assert all(map(pd.api.types.is_numeric_dtype, table.dtypes))
    assert table.fillna(-9).to_dict("list") == {
        "c": [-1, -1, 7],
        "index": [0, 1, 0],
        "energies": [98.04, 105.7, math.inf],
        "gap": [-9, -9, 0.5],
        "c.result": [1, 1, 2],
        "holds": [1, 1, 0],
        "by.odd": [3, -9, -9],
    }

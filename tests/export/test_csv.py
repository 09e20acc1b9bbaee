import csv
import io

import numpy as np
import pandas as pd
import pytest

from ammi_core.export.csv import csv_bytes


def cells(frame, delimiter=","):
    text = io.StringIO(csv_bytes(frame).decode("utf-8-sig"), newline="")
    return list(csv.reader(text, delimiter=delimiter))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("name", ["=SUM(A1)", "+1", "-2+3", "@x", " =1", "\t=1", "a;=1", "a\n=1"])
def test_no_cell_starts_a_formula(name, delimiter):
    frame = pd.DataFrame({"n": [1], name: [name]}, index=pd.Index([name], name=name))
    for row in cells(frame, delimiter):
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)


def test_other_names_and_numbers_are_untouched():
    names = ['a,"b"', "<b>x</b>", "007", "São-1"]
    frame = pd.DataFrame({"Name": names, "Value": [-0.1 - 0.2, np.nan, 1e-30, 2]})
    assert cells(frame)[1:] == [
        list(row) for row in zip(names, ["-0.30000000000000004", "", "1e-30", "2.0"], strict=True)
    ]

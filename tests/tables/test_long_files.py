"""A long file is split by several threads."""

import csv
import io

import pytest

from evalue import _core
from tests.support import raises


def long_text(end, oddity):
    lines = [f"term {i},{i / 7:.3f},é{i % 13}" for i in range(160_000)]
    lines[70_000:70_003] = ["", "short", "one,cell,too,many"]
    lines[150_000] = oddity
    return end.join([*lines, "", " , ", ""])


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("oddity", ["a,b,c", '"two\nlines, quoted",1,2'])
def test_its_cells_are_those_that_pythons_reader_finds(threads, end, oddity):
    threads(3)
    text = long_text(end, oddity)
    rows = list(csv.reader(io.StringIO(text, newline="")))[1:-2]
    expected = [[*[*row, "", ""][:2], ",".join(row[2:])] for row in rows]
    columns, overlong = _core.split_columns(text, ord(","), 1, 3)
    assert [*map(list, zip(*(column.tolist() for column in columns), strict=True))] == expected
    assert overlong == [70_001]


def test_a_fault_names_its_line_in_the_whole_file(threads):
    threads(3)
    with raises("line 150001 has a quotation mark that is not closed"):
        _core.split_columns(long_text("\n", '"open,1,2'), ord(","), 1, 3)

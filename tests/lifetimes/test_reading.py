import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bathtub_pymc as bt

CLEAN = "time,event\n5,1\n11.5,0\n21,1\n"


def read(tmp_path, content, **columns):
    path = tmp_path / "fleet.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return bt.read_lifetimes(path, **columns)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        '\n"Time (h)", STATUS ,\n5,Failed,\n\n"11.5",running,\n,,\n2.1e1,TRUE,\n',
    ],
)
def test_the_same_table_saved_in_other_ways(tmp_path, content):
    data = read(tmp_path, content)
    assert_array_equal([data.lower, data.upper], [[5, 11.5, 21], [5, np.inf, 21]])
    assert data.covariates is None


def test_a_bare_list_keeps_its_first_number(tmp_path):
    assert_array_equal(read(tmp_path, "5\n11\n").time, [5, 11])


def test_columns_can_be_named_and_the_rest_are_kept(tmp_path):
    data = read(tmp_path, "Miles,Broke,qty,site\n5,1,2,a\n9,0,3,b\n", time="miles", event="Broke")
    assert (data.failures, data.survivors, list(data.covariates["site"])) == (2, 3, ["a", "b"])


def test_intervals_with_open_ends(tmp_path):
    data = read(tmp_path, "lower,upper\n,4\n3,9\n12,\n")
    assert_array_equal([data.lower, data.upper], [[-np.inf, 3, 12], [4, 9, np.inf]])


def test_a_data_frame():
    data = bt.read_lifetimes(pd.DataFrame({"Hours": [3, 4], "Status": ["F", "S"]}, index=[7, 2]))
    assert_array_equal(data.upper, [3, np.inf])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time\n", "the data are empty"),
        ("time\n5\nabc\n", "row 2: time is 'abc'"),
        ('time\n5\n""\n7\n', "row 2: time is missing"),
        ("time,event\n5,1\n,1\n", "row 2: time is missing"),
        ("time,event\n5,1\n6\n", "row 2: event is missing"),
        ("time\n1,234\n", "row 1: there are more cells"),
        ('time\n"1,234"\n', "row 1: time is '1,234'"),
        ("time\n1_000\n", "row 1: time is '1_000'"),
        ("5,1\n6,0\n", "no header"),
        ("time,status\n5,1\n6,2\n", "codes 1, 2 are ambiguous"),
        ("time,status\n5,T\n6,F\n", "F may mean false or failed"),
        ("time,censored\n5,1\n6,0\n", "'censored' seems to mark survivors"),
        ("hours,cycles\n5,1\n", "could each be the time. Choose with time="),
        ("a,b\n5,1\n", "Name it with time="),
        ('time\n"5\n6\n', "not valid CSV"),
        (b"PK\x03\x04\x00\xff", "not UTF-8"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, content, message):
    with pytest.raises(bt.DataError, match=message):
        read(tmp_path, content)


def test_a_missing_file_or_column_is_named(tmp_path):
    with pytest.raises(bt.DataError, match=r"cannot read .*absent\.csv"):
        bt.read_lifetimes(tmp_path / "absent.csv")
    with pytest.raises(bt.DataError, match="unknown column 'Hours'"):
        read(tmp_path, CLEAN, time="Hours")

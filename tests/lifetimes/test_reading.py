import gzip
import io
import logging
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bathtub_pymc as bt
from bathtub_pymc.lifetimes.files import content as limits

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
        CLEAN.replace(",", "  "),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Pumps; north, 2024\nExported,2025-01-31\n\n" + CLEAN,
        ",,,\n,Pumps,,\n,Time to failure,,State\n,5,,yes\n,11.5,,no\n,21,,yes\n",
        "Time (µs);Status\n5;F\n11,5;S\n21;F\n".encode("cp1252"),
        "time,event\n[h],-\n5,1.0\n11.5,0.0\n21,1.0\n",
        "time,Result\n5,failed\n11.5,suspended\n21,failed\n",
        "time,censored\n5,no\n11.5,yes\n21,no\n",
        "5\n11.5+\n21\n",
        "5, 11.5+, 21",
        "\uff15\n11.5+\n21\n",
        '"time" ,"event"\n"5" ,1\n11.5,0\n21,1\n',
        "5 11.5+ 21\n",
        "Hours\n5\n11,5+\n21\n",
        "Pump test\n\nMiles\n5\n11.5 +\n21\n",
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
        ("time,event\n1,234,1\n", "row 1: there are more cells"),
        ('time\n"1,234"\n', "row 1: time is '1,234'"),
        ("time\n1_000\n", "row 1: time is '1_000'"),
        ("5,1\n6,0\n", "no header"),
        ("time,status\n5,1\n6,2\n", "codes 1, 2 are ambiguous"),
        ("time,status\n5,T\n6,F\n", "F may mean false or failed"),
        ("time,censored\n5,1\n6,0\n", "'censored' seems to mark survivors"),
        ("hours,cycles\n5,1\n", "could each be the time. Choose with time="),
        ("a,b\n5,1\n", "Name it with time="),
        ('time\n"5\n6\n', "not valid CSV"),
        (b"PK\x03\x04\x00\xff", "cannot be opened as a workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        ("Fleet\n\ntime,event\n5,1\n\n-6,1\n", "row 2: time is -6.* Row 2 is line 6 of fleet.csv"),
        ("time,status\n120+,failed\n", "row 1: time is '120\\+', a survivor, but"),
        ("time;event\n1,5;1\n2,5;1\n3.5;1\n", "row 3: time is '3.5', but the decimal mark"),
        ("time\n12,34,5\n", "row 1: time is '12,34,5'"),
        ("5x\n6\n7\n", "row 1: time is '5x'"),
        ("time\n=1+1\n", "row 1: time is '=1\\+1', which is not a number"),
        ("start,end\n2025-02-30,2025-03-04\n", "row 1: start is '2025-02-30', which is not a date"),
        ("start,end\n2025-02-03,today\n", "row 1: end is 'today', which is not a date"),
        ("start,end\n2025-02-03,2025-01-04\n", "before the start"),
        ("start,end\n13/01/2025,01/14/2025\n", "Write all dates alike"),
        ("start,end,status\n2025-02-03,,F\n", "marked as failed, so it needs a date"),
        ("start,end\n2025-02-03T10:00Z,2025-03-04 10:00\n", "no time zone"),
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


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ('time,event\n"1,234.5",1\n"2,000",1\n', [1234.5, 2000]),
        ("time;event\n1.234,5;1\n2.000;1\n", [1234.5, 2000]),
        ("time;event\n1\u00a0234,5;1\n2 000;1\n", [1234.5, 2000]),
        ("time;event\n1'234.5;1\n2'000;1\n", [1234.5, 2000]),
        ('time\n"1,234,567"\n"2,000"\n', [1234567, 2000]),
        ("1.234\n2.345\n", [1.234, 2.345]),
        ("1 234\n950\n", [1234, 950]),
        ("time\n0,123\n1,234\n", [0.123, 1.234]),
    ],
)
def test_one_clear_number_settles_the_marks_of_the_rest(tmp_path, content, times):
    assert_array_equal(read(tmp_path, content).time, times)


@pytest.mark.parametrize(
    ("content", "message", "option", "upper"),
    [
        ('time\n"1,234"\n', "row 1: time is '1,234'", {"decimal": "."}, [1234]),
        ("time\n1,234\n", "row 1: time is '1,234'", {"decimal": ","}, [1.234]),
        ("time;version\n1.234;1.5\n", "row 1: time is '1.234'", {"decimal": ","}, [1234]),
        ("950\n1.234\n", "row 2: time is '1.234'", {"decimal": "."}, [950, 1.234]),
        ("5,1\n6,0\n", "no header", {"decimal": ","}, [5.1, 6]),
        ("5,1\n6,0\n", "no header", {"time": 1, "event": 2}, [5, np.inf]),
        ("time,status\n5,1\n6,2\n", "row 2: .*codes 1, 2", {"failed": 2}, [np.inf, 6]),
        ("time,status\n5,T\n6,F\n", "false or failed", {"failed": "t"}, [5, np.inf]),
        ("time,status\n5,leak\n6,ok\n7,worn\n", "row.* 1", {"failed": ["leak", "worn"]}, [5, np.inf, 7]),
        ("time,censored\n5,1\n6,0\n", "mark survivors", {"failed": 0}, [np.inf, 6]),
        ("time,state\n5,TX\n", "row 1: event is 'TX'", {"covariates": "state"}, [5]),
        ("time,Status code\n5,1\n6,0\n", "may be the status", {"event": "Status code"}, [5, np.inf]),
        ("time,event\n5,1\n\ntime,event,qty\n7,1,2\n", "several tables", {"skip_rows": 3}, [7]),
        ("hours,cycles\n5,1\n", "each be the time", {"time": "cycles"}, [1]),
        ("start,end\n03/04/2025,05/04/2025\n", "row 1: start is '03/04/2025'", {"date_order": "dmy"}, [2]),
        ("start,end\n03/04/2025,05/04/2025\n", "two ways", {"date_order": "mdy"}, [61]),
        ("start,end\n2025-01-01,\n", "row 1: end is missing", {"as_of": "2025-02-01"}, [np.inf]),
        ("installed,failed,days\n2025-01-01,2025-01-03,2\n", "no status", {"time": "days"}, [2]),
        ("unit,hours\na,5\nb,6\nTotal,11\n", "row 3: 'Total'", {"skip_footer": 1}, [5, 6]),
        ("site,hours\nEsso,5\nTotal,11\n", "row 2: 'Total'", {"skip_footer": 0}, [5, 11]),
        ("Units,20\nunit,hours\na,5\n", "line 1 .* looks like data", {"skip_rows": 1}, [5]),
    ],
)
def test_a_refusal_names_an_option_that_settles_it(tmp_path, content, message, option, upper):
    with pytest.raises(bt.DataError, match=message) as refusal:
        read(tmp_path, content)
    assert all(f" {name}=" in str(refusal.value) for name in option)
    assert_array_equal(read(tmp_path, content, **option).upper, upper)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"failed": 2}, "no row of 'event' has the code '2'"),
        ({"sheet": 1}, "does not apply to a text file"),
        ({"as_of": "2025-01-01"}, "does not apply"),
        ({"encoding": "rot13"}, "unknown encoding"),
        ({"decimal": ";"}, "decimal mark cannot be"),
        ({"time": "time", "entry": "time"}, "two roles"),
        ({"skip_rows": 9}, "empty after the skipped rows"),
        ({"skip_footer": 9}, "the data are empty"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(tmp_path, option, message):
    with pytest.raises(bt.DataError, match=message):
        read(tmp_path, CLEAN, **option)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-02-03", "2024-03-15"),
        ("03/02/2024", "15/03/2024"),
        ("2/3/24", "3/15/24"),
        ("03.02.2024", "15.03.2024"),
        ("3 Feb 2024", '"March 15th, 2024"'),
        ("20240203", "20240315"),
        ("2/3/2024 1:30 PM", "3/15/2024 13:30:00"),
        ("2024-02-03T01:00:00+01:00", "2024-03-15T00:00:00Z"),
    ],
)
def test_dates_give_times(tmp_path, start, end):
    data = read(tmp_path, f"Installed,Failed\n{start},{end}\n", time_unit="hours")
    assert_array_equal(data.upper, [(26 + 15) * 24])  # February has 29 days


def test_units_without_an_end_date_run_until_the_as_of_date():
    frame = pd.DataFrame({"start": pd.to_datetime(["2025-01-01"] * 2), "end": pd.to_datetime(["2025-01-11", None])})
    data = bt.read_lifetimes(frame, as_of=date(2025, 2, 1))
    assert_array_equal([data.lower, data.upper], [[10, 31], [10, np.inf]])
    assert "times in days" in data.account
    with pytest.raises(bt.DataError, match=r"row 1: end is .* after the as-of date"):
        bt.read_lifetimes(frame, as_of="2025-01-05")


@pytest.mark.parametrize("never", ["9999-12-31", "12/31/9999", "99991231", "2099-12-31 00:00:00", "31-DEC-4712"])
def test_a_placeholder_end_date_is_no_end(tmp_path, never):
    content = f"start,end\n2025-01-01,2025-01-11\n2025-01-01,{never}\n"
    data = read(tmp_path, content, as_of="2025-02-01")
    assert_array_equal([data.lower, data.upper], [[10, 31], [10, np.inf]])
    with pytest.raises(bt.DataError, match=r"row 2: .* still running"):
        read(tmp_path, content)


def test_the_as_of_date_is_in_the_zone_of_the_other_dates(tmp_path):
    content = "start,end\n2025-03-01 00:00-07:00,\n"
    assert read(tmp_path, content, as_of="2025-03-02", time_unit="hours").time == 24
    content += "2025-03-01 00:00-05:00,\n"
    with pytest.raises(bt.DataError, match="with its zone"):
        read(tmp_path, content, as_of="2025-03-02")
    assert_array_equal(read(tmp_path, content, as_of="2025-03-02 00:00-07:00", time_unit="hours").time, [24, 26])


def test_durations_give_times(tmp_path):
    frame = pd.DataFrame(
        {"Duration": pd.to_timedelta([36, 6], unit="h"), "entry": pd.to_timedelta([12, None], unit="h")}
    )
    for data in (bt.read_lifetimes(frame), read(tmp_path, frame.to_csv(index=False))):
        assert_array_equal([data.time, data.entry], [[1.5, 0.25], [0.5, -np.inf]])
    assert_array_equal(bt.read_lifetimes(frame, time_unit="minutes").time, [2160, 360])
    assert_array_equal(read(tmp_path, "Run Hours\n36:30:00\n6:00:00\n").time, [36.5, 6])
    with pytest.raises(bt.DataError, match="row 2: time is '6', which is not a duration"):
        read(tmp_path, "Run Hours\n36:30:00\n6\n")


def test_a_gzip_file_is_unpacked(tmp_path):
    packed = gzip.compress(CLEAN.encode())
    assert_array_equal(read(tmp_path, packed).time, [5, 11.5, 21])
    with pytest.raises(bt.DataError, match="damaged gzip"):
        read(tmp_path, packed[:-9])


@pytest.mark.parametrize(("above", "options"), [("", {}), ("Hours\n", {}), ("Pumps\n\n", {"skip_rows": 2})])
def test_a_long_list_on_one_line(tmp_path, above, options):
    assert_array_equal(read(tmp_path, above + ", ".join(map(str, range(1, 501))), **options).time, range(1, 501))


def test_a_header_by_its_words_is_found_under_titles_and_over_units(tmp_path):
    data = read(tmp_path, "Life test\nExported,2025-01-31\n\nHours Lower,Hours Upper\nhours,hours\n1,2\n3,\n")
    assert_array_equal([data.lower, data.upper], [[1, 3], [2, np.inf]])


def test_covariates_are_numbers_only_where_every_cell_is(tmp_path):
    data = read(tmp_path, "time;temp;lot;serial;cause\n1,5;20,5;007;12345678901234567;wear\n2;;A1;2;\n", cause="cause")
    assert_array_equal(data.covariates["temp"], [20.5, np.nan])
    assert data.covariates[["lot", "serial"]].to_numpy().tolist() == [["007", "12345678901234567"], ["A1", "2"]]
    assert data.cause[0] == "wear"
    assert pd.isna(data.cause[1])


def test_an_ambiguous_covariate_stays_text(tmp_path):
    data = read(tmp_path, 'time,load\n5,"1,234"\n')
    assert list(data.covariates["load"]) == ["1,234"]
    assert "'load' kept as text" in data.account


@pytest.mark.parametrize(
    ("site", "encoding", "option"),
    [
        ("Zürich", "cp1252", None),
        *[(site, "cp1251", None) for site in ("Нижний Новгород, насосная станция", "Москва", "Цех 2", "ИЗНОС")],
        *[(site, "cp949", None) for site in ("서울", "펌프")],
        ("Łódź", "cp1250", "cp1250"),
    ],
)
def test_legacy_code_pages_keep_their_labels(tmp_path, site, encoding, option):
    data = read(tmp_path, f"time;site\n5;{site}\n".encode(encoding), encoding=option)
    assert list(data.covariates["site"]) == [site]
    assert encoding in data.account


def test_a_stray_byte_does_not_garble_the_rest_of_utf_8(tmp_path):
    data = read(tmp_path, "time,site\n5,Zürich\n6,Genève\n".encode() + b"7,B\xe2le\n")
    assert list(data.covariates["site"]) == ["Zürich", "Genève", "Bâle"]


def test_the_user_is_told_what_was_read(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "bathtub_pymc"):
        data = read(tmp_path, "Pumps\nHours;Status;Site\n5,5;F;a\n6;S;b\n")
    told = (
        "Read fleet.csv (time from 'Hours', event from 'Status'; 1 title row skipped; decimal comma): "
        "2 units: 1 failure, 1 survivor. Other columns: 'Site'."
    )
    assert [data.account] == caplog.messages == [told]


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert_array_equal(bt.read_lifetimes("-").time, [5, 11.5, 21])


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(1_000_000_001)  # sparse, so it takes no room
    with pytest.raises(bt.DataError, match="limit of 1,000,000,000 bytes"):
        bt.read_lifetimes(path)


def test_standard_input_has_the_same_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    with pytest.raises(bt.DataError, match="standard input is past the limit"):
        bt.read_lifetimes("-")


def test_a_long_file_keeps_every_row(tmp_path):
    rows = 50_000
    data = read(tmp_path, "time,event,note\n" + "".join(f"{i},1\n" for i in range(1, rows)) + f"{rows},0,last\n")
    assert_array_equal(data.time, np.arange(1, rows + 1))
    assert (data.survivors, data.covariates["note"].iloc[-1]) == (1, "last")


@pytest.mark.parametrize("name", ["Run Hours", "Hrs", "km", "Mileage", "Cycles to failure", "Days in service"])
def test_a_maintenance_log_reads_without_options(tmp_path, name):
    rows = "P1,5,FAILED ,2\nP2,9,OK,0\nP3,12,In use,1\n"
    data = read(tmp_path, f"Pump log\n\nSerial,{name},Status,Repair hours\n{rows}")
    assert (data.time.tolist(), data.event.tolist()) == ([5, 9, 12], [True, False, False])
    assert list(data.covariates) == ["Serial", "Repair hours"]


def test_a_measure_of_use_is_the_time_only_when_nothing_else_can_be(tmp_path):
    data = read(tmp_path, "time,Miles,Inspection\n5,100,OK\n9,300,OK\n")
    assert (data.time.tolist(), data.failures, list(data.covariates)) == ([5, 9], 2, ["Miles", "Inspection"])
    with pytest.raises(bt.DataError, match="'Miles', 'Run hours' could each be the time"):
        read(tmp_path, "Miles,Run hours\n5,100\n9,300\n")
    for header in ("Age,Site", "Miles,Failure date"):
        with pytest.raises(bt.DataError, match="unclear which"):
            read(tmp_path, f"{header}\n5,2025-01-01\n9,2025-02-01\n")

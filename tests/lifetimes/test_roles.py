"""Every column is read in its role, or doubted aloud, or refused. The files are made up; / starts a new line."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bathtub_pymc as bt

INF = np.inf


def intervals(data):
    return list(zip(np.maximum(data.lower, 0).tolist(), data.upper.tolist(), strict=True))


EVERY_KIND = [(0, 5), (5, 9), (9, INF), (4, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,Censoring Indicator / 5,5,Left / 5,9,Interval / 9,9,Suspended / 4,4,Exact",
        "Hours Lower,Hours Upper,Type / 0,5,left-censored / 5,9,interval / 9,,right / 4,4,failed",
        "Hours (lower),Hours (upper),Status / ,5,F / 5,9,F / 9,9,S / 4,4,F",
        "lower,upper,censoring / 5,5,L / 5,9,I / 9,9,R / 4,,E",
        "Strength Lower (g),Strength Upper (g),Result / ,5,Fail / 5,9,Fail / 9,,Pass / 4,4,Fail",
        "Start,End,Frequency / *,5,1 / 5,9,1 / 9,*,1 / 4,4,1",  # Minitab
        "Start time,End time,Frequencies / *,5,1 / 5,9,1 / 9,*,1 / 4,4,1",
        "Time Left,Time Right,Freq / .,5,1 / 5,9,1 / 9,.,1 / 4,4,1",  # JMP
        "Number in State,Last Inspected,State F or S,State End Time / 1,0,F,5 / 1,5,F,9 / 1,5,S,9 / 1,4,F,4",
        "time,time2,event / 5,NA,2 / 5,9,3 / 9,NA,0 / 4,NA,1",  # R's Surv
        "time1,time2,status / 5,1,2 / 5,9,3 / 9,1,0 / 4,1,1",
        "time1,time2 / NA,5 / 5,9 / 9,Inf / 4,4",
        "left,right / NA,5 / 5,9 / 9,NA / 4,4",
        "xl,xr,c,n / 5,5,-1,1 / 5,9,2,1 / 9,9,1,1 / 4,4,0,1",  # SurPyval
        "lower,upper,censor / ,5,2 / 5,9,3 / 9,,0 / 4,4,1",
    ],
)
def test_every_kind_of_censoring_as_people_code_it(read_lines, text):
    data = read_lines(text)
    assert (intervals(data), data.n) == (EVERY_KIND, 4)


@pytest.mark.parametrize(
    "text",
    [
        "Thousands of Cycles,Status / 5,Failed / 8,Right",
        "Strength (g),Censoring.Indicator / 5,Exact / 8,Censored",
        "time,category / 5,F / 8,C",
        "Time,Censor / 5,F / 8,C",
        "Time,Censor (1 = censored) / 5,0 / 8,1",
        'Time,"Status (0=failed, 1=suspended)" / 5,0 / 8,1',
        "Hours,Censoring / 5,None / 8,Right",
        "T,E / 5,1 / 8,0",
        "x,c / 5,0 / 8,1",
        "Unit,Age,Temp,Result / 1,5,40,Failed / 2,8,60,OK",
        "Pump Hours,Repair Hours,IsFailed / 5,2,true / 8,0,false",
        "Tire Age,Gauge,Survival,Censoring Indicator / 1.2,0.8,5,Failed / 1.1,0.7,8,Censored",
        "Hours,State,Censoring Indicator / 5,TX,Failed / 8,CA,Censored",
        "Hours,Failed,Censored / 5,1,0 / 8,0,1",
        "Hours,Mode / 5,Wear / 8,Censored",
        "Hours,Failure Mode,Censor / 5,Wear,0 / 8,Censored,1",
        "Hours,Failure Mode,Status / 5,Suspension,Failed / 8,,Running",
        "Hours,Pass/Fail / 5,Fail / 8,Pass",
        "Hours,P/F / 5,F / 8,P",
        "Cycles,Runout / 5,no / 8,yes",
        "Cycles,Outcome / 5,Fracture / 8,Runout",
        "Hours,Status / 5,Fail / 8,Susp.",
        "Hours,Type / 5,Event / 8,Censored",
        "l,u / 5,5 / 8,inf",
    ],
)
def test_a_failure_and_a_survivor(read_lines, text):
    assert intervals(read_lines(text)) == [(5, 5), (8, INF)]


def test_survivors_named_among_the_failure_modes(read_lines):
    data = read_lines("Hours,Failure Mode / 10,Wear / 20,Leak / 30,Censored / 30,Suspended")
    assert (data.event.tolist(), pd.Series(data.cause).dropna().tolist()) == ([1, 1, 0, 0], ["Wear", "Leak"])


def test_left_stays_left_censored_when_it_is_named_as_a_failure(read_lines):
    text = "Months,Status / 3,Left / 6,Right / 4,Failed"
    assert (
        intervals(read_lines(text))
        == intervals(read_lines(text, failed=["Left", "Failed"]))
        == [(0, 3), (6, INF), (4, 4)]
    )
    with pytest.warns(bt.DataWarning, match="rows with failed .* taken as survivors"):
        assert intervals(read_lines(text, failed="Left")) == [(0, 3), (6, INF), (4, INF)]
    assert intervals(read_lines("Months,Status / 3,Left / 6,Stayed", failed="Left")) == [(3, 3), (6, INF)]


@pytest.mark.parametrize("name", ["Freq", "Number of Units", "No. in state", "Unit count", "n", "#"])
def test_counts(read_lines, name):
    assert read_lines(f"Hours,Status,{name} / 5,F,1 / 6,F,1 / 9,S,41").n == 43


@pytest.mark.parametrize(
    ("text", "entry", "cutoff"),
    [
        ("Hours,Status,Truncation Hours / 90,F,40 / 120,S,70", [40, 70], [INF, INF]),
        ("Hours,Truncation Hours,Truncation Indicator / 90,40,Left / 120,300,Right", [40, -INF], [INF, 300]),
        ("Hours,Truncation Hours,Truncation Indicator / 90,0,None / 120,70,Left", [-INF, 70], [INF, INF]),
        ("Hours,Left Truncation,Right Truncation / 90,40,100 / 120,70,", [40, 70], [100, INF]),
        ("Hours,Cutoff / 90,100 / 120,300", [-INF, -INF], [100, 300]),
        ("x,c,n,tl,tr / 90,0,1,40,100 / 120,1,1,-inf,inf", [40, -INF], [100, INF]),
        ("start,stop,event / 40,90,1 / 70,120,0", [40, 70], [INF, INF]),
        ("entry,exit,death / 40,90,1 / 70,120,0", [40, 70], [INF, INF]),
    ],
)
def test_truncation(read_lines, text, entry, cutoff):
    data = read_lines(text)
    assert_array_equal([data.time, data.entry, data.cutoff], [[90, 120], entry, cutoff])


@pytest.mark.parametrize(
    ("text", "message", "option", "units_and_failures"),
    [
        ("time,d / 5,1 / 8,0", "'d' may be the status, but every row was taken as a failure", {"event": "d"}, (2, 1)),
        ("time,d / 5,1 / 8,0", "'d'", {"covariates": "d"}, (2, 2)),
        ("time,Note / 5,Leak / 8,Censored", "'Note' may be the status", {"event": "Note", "failed": "leak"}, (2, 1)),
        ("time,Ende / 5,kaputt / 8,heil / 8,heil", "'Ende'", {"event": "Ende", "failed": "kaputt"}, (3, 1)),
        ("time,Unit OK / 5,0 / 8,1", "'Unit OK' may be", {"event": "Unit OK", "failed": 0}, (2, 1)),
        ("time,Befund / 5,defekt / 8,heil", "'Befund'", {"event": "Befund", "failed": "defekt"}, (2, 1)),
        ("time,Roto / 5,sí / 8,no", "'Roto' may be", {"event": "Roto", "failed": "sí"}, (2, 1)),
        ("time,Note / 5,leak / 8,still running today", "'Note'", {"event": "Note", "failed": "leak"}, (2, 1)),
        ("time,Fault / 5,leak / 8,", "'Fault' may be", {"covariates": "Fault"}, (2, 2)),
        ("time,Date returned / 5,2024-01-02 / 8,", "'Date returned'", {"covariates": "Date returned"}, (2, 2)),
        ("time,smokes,delta / 5,0,1 / 8,1,0", "^'delta' may be", {"event": "delta"}, (2, 1)),
        ("time,a,b / 5,0,1 / 8,1,0", "one of 'a', 'b' may be", {"event": "b"}, (2, 1)),
        ("time,Cause / 5,Wear / 9,censored at 9 h", "may be survivors", {"failed": "Wear"}, (2, 1)),
        ("time,status,Pump count / 5,F,3 / 9,S,40", "'Pump count' may count", {"count": "Pump count"}, (43, 3)),
        ("time,status,Survivors / 5,F,0 / 9,F,4", "'Survivors' may count", {"covariates": "Survivors"}, (2, 2)),
        ("time,event,left_censored / 5,1,1 / 9,1,0", "came before", {"covariates": "left_censored"}, (2, 2)),
        ("time,t0 / 5,1.5 / 9,3", "'t0' may be the age at which", {"entry": "t0"}, (2, 2)),
        ("time,Freq / 5,10 / 8,20 / 6,10 / 7,20", "may be in hertz", {"covariates": "Freq"}, (4, 4)),
        ("Inspection time,Failed / 5,1 / 9,0", "an inspection finds earlier", {"time": "Inspection time"}, (2, 1)),
        ("time,Reliability / 1,0.9 / 2,0.8 / 3,0.5 / 4,0.1", "like a curve", {"covariates": "Reliability"}, (4, 4)),
        (
            "Weeks,Grip / 0,9.1 / 0,8.7 / 4,7.2 / 4,7.9 / 8,6.6 / 8,5.8",
            "'Grip' looks like a measurement",
            {"time": "Weeks"},
            (6, 6),
        ),
        (
            "Crane No,time,event / 1,5,1 / 1,9,0 / 2,8,0 / 3,2,1 / 3,7,0",
            "repairs of one unit",
            {"covariates": "Crane No"},
            (5, 2),
        ),
        ("time,status,n / 5,F,3 / 9,S,40", "'n' may count units", {"count": "n"}, (43, 3)),
        ("time,status,Weight / 5,F,1 / 9,S,40", "'Weight' may count", {"count": "Weight"}, (41, 1)),
        ("time,Failures / 1,3 / 2,4 / 3,9 / 4,7", "'Failures' may count", {"count": "Failures"}, (23, 23)),
        ("time,Start age / 5,1.5 / 9,3", "'Start age' may be the age at which", {"entry": "Start age"}, (2, 2)),
        ("time,Failure Mode / 5,Wear / 9,", "no mode .* may be survivors", {"failed": "Wear"}, (2, 1)),
        ("time,Failure Mode / 5,1 / 9,0", "'0' .* may be survivors", {"cause": "Failure Mode"}, (2, 2)),
        (
            "Serial,time / A1,5 / B2,7 / A1,9",
            "'A1' comes back .* repairs of one unit",
            {"covariates": "Serial"},
            (3, 3),
        ),
        ("time,status,cutoff / 5,F,9 / 9,S,9", "'cutoff' was not taken .* row 2", {"covariates": "cutoff"}, (2, 1)),
        ("Sets Printed,Cause / 15,Plug / 9,Wear", "'Sets Printed' was taken", {"time": "Sets Printed"}, (2, 2)),
        ("Load (kN),Status / 15,F / 9,S", "'Load .*' was taken", {"time": "Load"}, (2, 1)),
        ("time,entry,Exit / 5,1,6 / 8,2,10", "the time plus the entry", {"time": "Exit"}, (2, 2)),
        ("time,Freq / 5,50 / 8,60", "may be in hertz", {"covariates": "Freq"}, (2, 2)),
        (
            "Installed,Removed,Reason / 2024-01-01,2024-02-01,Failed / 2024-01-01,2024-03-01,Planned",
            "'Reason' may be the status",
            {"event": "Reason", "failed": "failed"},
            (2, 1),
        ),
        ("start,end / 2,5 / 3,9", "ages between which", {"lower": "start", "upper": "end"}, (2, 2)),
        ("start,end,censored / 2,5,no / 3,9,yes", "observation began", {"entry": "start", "time": "end"}, (2, 1)),
    ],
)
def test_a_doubt_is_a_warning_with_an_option_that_settles_it(read_lines, text, message, option, units_and_failures):
    with pytest.warns(bt.DataWarning, match=message) as caught:
        data = read_lines(text)
    assert data.warnings == (str(caught[0].message),)
    assert all(f" {name}=" in data.warnings[0] for name in option)
    settled = read_lines(text, **option)
    assert (settled.n, settled.failures, settled.warnings) == (*units_and_failures, ())


@pytest.mark.parametrize("status", [True, False])
def test_ordinary_covariates_stay_covariates_without_a_word(status):
    covariates = {
        "Serial No.": [101, 102, 103, 104],
        "sex": ["F", "M", "F", "F"],
        "treated": [0, 1, 1, 0],
        "Side": ["Left", "Right", "Left", "Right"],
        "Temp Unit": ["F", "C", "C", "F"],
        "Lower Temp": [1, 2, 1, 2],
        "Upper Temp": [30, 40, 30, 40],
        "Frequency (Hz)": [50, 60, 50, 60],
        "Weight": [70, 82, 65, 91],
        "Machine": [1, 1, 2, 2],
        "Number of cylinders": [4, 6, 4, 8],
        "Age": [31, 45, 52, 28],
        "Mode": ["auto", "manual", "auto", "auto"],
        "Entry date": ["2024-01-05"] * 4,
        "Entry number": [1, 2, 3, 4],
        "Days since last inspection": [2, 1, 4, 3],
        "Repair hours": [1, 2, 0, 1],
        "annealed": [0, 1, 1, 0],
        "type_b": [0, 1, 1, 0],
        "Running speed": [100, 200, 100, 200],
        "Shaft runout": [0.02, 0.03, 0.02, 0.01],
        "Failed part": ["seal", "shaft", "seal", "seal"],
    }
    outcome = {"Status": ["F", "F", "F", "S"]} if status else {}
    data = bt.read_lifetimes(pd.DataFrame({"Hours": [5, 6, 7, 8], **outcome, **covariates}))
    assert (data.n, data.survivors, list(data.covariates)) == (4, status, list(covariates))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lower,upper,status / 1,2,F / 5,9,Right", "row 2: 'status' is 'Right', but the ends are 5 and 9"),
        ("lower,upper,status / 1,2,F / 5,,Failed", "row 2: .* the ends are 5 and empty"),
        ("lower,upper,status / 1,2,F / 5,9,Left", "row 2: "),
        ("lower,upper,status / 5,5,Left / 6,6,Lfet", "row 2: .*not a known status"),
        ("lower,upper,status / 5,5,Right / 6,6,", "row 2: 'status' is missing"),
        ("Thousands of Cycles,Failure Mode / n/a,Wear / 5,Leak", "row 1: time is missing"),
        ("time,Freq / 1,3 / 5,2.5 / 7,4", "row 2: count is 2.5"),
        ("time,status / 1,F / 5,Interval", "row 2: .* an interval needs two"),
        ("time,status,Failure Mode / 1,F,Wear / 5,F,Censored", "row 2: 'status' is 'F', but 'Failure Mode' says"),
        ("time,event,Censoring / 1,1,Failed / 5,1,Right", "row 2: 'event' is '1', but 'Censoring' says 'Right'"),
        ("time,Truncation Time,Truncation Type / 9,0,None / 9,5,None", "row 2: .* gives an age of truncation"),
        ("start,end / 45000,45100", "Format serial numbers as dates"),
    ],
)
def test_a_contradiction_names_the_row(read_lines, text, message):
    with pytest.raises(bt.DataError, match=message):
        read_lines(text)


def test_rounded_lifetimes_with_a_strong_covariate_are_no_degradation_test():
    rng = np.random.default_rng(1)
    for size in (20, 50, 500):
        load = rng.normal(size=size)
        months = np.ceil(4 * np.exp(-0.5 * load) * rng.weibull(2, size))
        assert bt.read_lifetimes(pd.DataFrame({"Months": months, "Load": load})).warnings == ()


def test_a_named_time_that_runs_from_entry_keeps_its_reading(read_lines):
    with pytest.warns(bt.DataWarning, match="'Entry in months' was not taken as the entry"):
        assert read_lines("time,Entry in months / 5,700 / 8,810", time="time").time.tolist() == [5, 8]


def test_named_columns_win(read_lines):
    assert read_lines("time,event,Censoring / 1,1,Failed / 5,1,Right", event="event").failures == 2
    assert read_lines("Hours,Freq / 5,50 / 9,60", covariates="Freq").n == 2
    assert read_lines("time,seen / 5,8 / 6,9", cutoff="seen").cutoff.tolist() == [8, 9]
    assert intervals(read_lines("a,b,State / 1,2,TX / 3,4,CA", lower="a", upper="b")) == [(1, 2), (3, 4)]
    with pytest.warns(bt.DataWarning, match="only the intervals were read, not 'event'"):
        assert intervals(read_lines("a,b,event / 1,1,1 / 3,4,0", lower="a", upper="b")) == [(1, 1), (3, 4)]
    with pytest.warns(bt.DataWarning, match="SurPyval writes 0"):
        assert read_lines("x,c / 5,1 / 8,0", time="x", event="c").event.tolist() == [True, False]

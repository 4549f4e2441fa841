"""Requirements, units and numbers, as the report reads and writes them."""

import pandas as pd
import pytest

import bathtub_pymc as bt
from bathtub_pymc.analysis.briefing.requirement import Requirement
from bathtub_pymc.analysis.units import Unit, share
from bathtub_pymc.reporting.advice import saving

# Its B10 is 105.4, its median 693.1 and its mean 1000. By 100, 9.52% have failed.
LIFE = bt.Exponential.freeze(0.001)


@pytest.mark.parametrize(
    ("met", "missed"),
    [
        ("B10>105", "b10 > 106"),
        ("B10<=106", "B10<105"),
        ("B0.1 ≥ 1", "B0.1>1.1"),
        ("R(100)>0.9", "R(100)>=91%"),
        ("S(1e2)<91%", "S(100)<.9"),
        ("F(100)<10%", "F(100)<0.09"),
        ("median>690", "Median>700"),
        ("MTTF>999", "mean<999"),
    ],
)
def test_a_requirement_is_met_or_missed(met, missed):
    assert [bool(Requirement.parse(text)(LIFE)) for text in (met, missed)] == [True, False]


@pytest.mark.parametrize("text", ["B10>8,000", "B10>5%", "B100>5", "R(10)>95", "B10>1e999", "B10>2*4", "", 8000])
def test_a_requirement_that_could_be_misread_is_refused(text):
    with pytest.raises(bt.DataError, match="the requirement"):
        bt.report([1, 2, 5], require=text)


@pytest.mark.parametrize(
    ("columns", "name", "year"),
    [
        ({"Run Hours": [5, 9]}, "hours", 8766),
        ({"Time (h)": [5, 9]}, "hours", 8766),
        ({"Thousands of Hours": [5, 9]}, "thousand hours", 8.766),
        ({"Months Lower": [1, 2], "Months Upper": [2, 3]}, "months", 12),
        ({"Kilometers": [5, 9]}, "km", None),
        ({"Hours (x1000)": [5, 9]}, None, None),
        ({"time": [5, 9], "days of rain": [1, 2]}, None, None),
        ({"start": ["2020-01-01"] * 2, "end": ["2020-02-13", "2020-03-14"]}, "days", 365.25),
    ],
)
def test_the_unit_comes_from_the_time_column(columns, name, year):
    unit = Unit.of(bt.read_lifetimes(pd.DataFrame(columns)))
    assert (unit.name, unit.year) == (name, year and pytest.approx(year, rel=1e-4))


def test_numbers_have_few_digits_and_a_negative_saving_is_a_loss():
    assert [*map(Unit().number, (81474, 0.000012345, 2.0, 0))] == ["81,500", "0.0000123", "2", "0"]
    assert Unit.of(bt.Lifetimes([999.5, 1002.25])).number(1001.234) == "1,001.2"
    assert [*map(share, (0.125, 0.00673, 3.38e-135))] == ["12.5%", "0.67%", "under 0.0001%"]
    table = pd.DataFrame({"lower": [0, 0], "upper": [0.3, 0.12]}, ["saving", "loss"])
    assert "between a loss of 12.0% and a saving of 30.0%" in saving(table)

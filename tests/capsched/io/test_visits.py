import pytest

from capsched import InputError, Visit
from capsched.charging import read_visits
from rulelang import InputWarning


def test_energy_points_and_a_change_of_daylight_saving_time(write):
    text = """arrival,departure,requested_energy (kWh),delivered_energy (kWh),station_id,\
session_id,estimated_departure
2026-11-01 00:30:10-07:00,x,11,1,P2,s1,2026-11-01 02:30:50-08:00
2026-11-01 01:10:00-08:00,x,0.1,1,P1,s2,2026-11-01 01:20:00-08:00
2026-11-01 03:00:00-08:00,x,0,1,P4,s3,2026-11-01 04:00:00-08:00
soon,x,5,1,P3,s4,2026-11-01 04:00:00-08:00
"""
    with pytest.warns(InputWarning):
        table = read_visits(write("v.csv", text), power=6.6)
    assert table.visits == (Visit("s1", 2, 31, 100, 210), Visit("s2", 1, 130, 1, 140))
    assert "row 4, id 's3': duration must be" in table.skipped[0]
    assert "row 5, id 's4': bad arrival: 'soon'" in table.skipped[1]


def test_day_and_month_are_not_guessed(write):
    text = "line,arrival,due,duration (h)\n1,01/02/2026 8:00,{}/02/2026 1:00 PM,1.5"
    assert read_visits(write("v.csv", text.format(13))).visits == (
        Visit("1", 1, 480, 90, 12 * 1440 + 780),
    )
    with pytest.raises(InputError, match="cannot be told apart"):
        read_visits(write("v.csv", text.format(2)))


def test_month_names_are_read_and_serial_dates_are_not_taken_for_minutes(write):
    header = "line,arrival,due,duration\n"
    named = write("v.csv", header + "1,14 Mar 2026 08:00:00,14 Mar 2026 15:30,60")
    assert read_visits(named).visits == (Visit("1", 1, 480, 60, 930),)
    with pytest.raises(InputError, match="minutes or spreadsheet dates"):
        read_visits(write("v.csv", header + "1,46095.25,46095.5,60"))

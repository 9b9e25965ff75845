import json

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
    assert "row 4, id 's3': bad duration: there is no energy" in table.skipped[0]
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


# In each, vehicles charge for 60 and 150 minutes at 6 kW, from 08:00 to 12:00 and 09:30 to 17:00.
LAYOUTS = {
    "ChargePoint": "Station Name,Start Date,Start Time Zone,End Date,End Time Zone,"
    "Total Duration (hh:mm:ss),Charging Time (hh:mm:ss),Energy (kWh)\n"
    "a,7/29/2021 8:00,PDT,7/29/2021 12:00,PDT,4:00:00,1:00:00,6\n"
    "b,7/29/2021 9:30,PDT,7/29/2021 16:00,PST,7:30:00,2:30:00,15",
    "ElaadNL": "TransactionId,ChargePoint,UTCTransactionStart,UTCTransactionStop,ConnectedTime,"
    "ChargeTime,TotalEnergy\n1,a,2019-03-01 08:00:00,2019-03-01 12:00:00,4,1.1,6\n"
    "2,b,2019-03-01 09:30:00,2019-03-01 17:00:00,7.5,3,15",
    "evcc": "Startzeit;Endzeit;Ladepunkt;Fahrzeug;Energie (kWh);Ladedauer\n"
    "2024-05-02 08:00:00;2024-05-02 12:00:00;a;Zoe;6,000;1h2m0s\n"
    "2024-05-02 09:30:00;2024-05-02 17:00:00;b;Zoe;15,000;3h0m0s\nSumme;;;;21,000;",
    "DfT": "ChargingEvent,CPID,StartDate,StartTime,EndDate,EndTime,Energy,PluginDuration\n"
    "1,a,21/12/17,08:00:00,21/12/17,12:00:00,6,240\n2,b,21/12/17,09:30:00,21/12/17,17:00:00,15,450",
    "time plugged in": "Start_plugin;Start_plugin_hour;End_plugout;El_k_Wh;Duration_hours\n"
    "21.12.2018 08:00;8;21.12.2018 12:00;6;4\n21.12.2018 09:30;9;21.12.2018 17:00;15;7,5",
    "one date": "Date,Phase,Start time,End time,energyWh\n"
    "2026-01-05,A,8 am,noon,6000\n2026-01-05,L2,9:30 AM,5:00 PM,15000",
    "milliseconds": "arrival,due,duration\n1766304000000,1766318400000,1h\n"
    "1766309400000,1766336400000,2h30",
}


@pytest.mark.filterwarnings("ignore:.*row of totals")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_usual_exports_are_known(write, layout):
    table = read_visits(write("v.csv", LAYOUTS[layout]), 6)
    found = [(v.line, v.arrival, v.duration, v.due) for v in table.visits]
    assert (found, table.skipped) == ([(1, 480, 60, 720), (2, 570, 150, 1020)], ())
    assert " as arrival" in table.notes[0]


def test_acn_data_takes_the_drivers_last_word_and_the_sites_midnight(write):
    def at(hour):
        return f"Sun, 21 Dec 2025 {hour}:00:00 GMT"

    session = {"connectionTime": at(16), "disconnectTime": at(20), "kWhDelivered": 3}
    session |= {"timezone": "America/Los_Angeles", "userInputs": None}
    asked = [{"kWhRequested": kwh, "requestedDeparture": at(22)} for kwh in (1, 12)]
    visits = read_visits(
        write("v.json", json.dumps([session, session | {"userInputs": asked}])), 6
    ).visits
    found = [(v.arrival, v.duration, v.due, v.departure) for v in visits]
    assert found == [(480, 30, 720, 720), (480, 120, 840, 720)]


def test_a_night_in_clock_times(write):
    text = "arrival,due,duration\n22:00,06:00,60\n00:30,07:00,60"
    found = [(v.arrival, v.due) for v in read_visits(write("v.csv", text)).visits]
    assert found == [(1320, 1800), (1470, 1860)]


def test_many_bad_rows_get_one_warning_with_counts(write):
    rows = ["08:00,12:00,6", *["08:00,,6"] * 5, *["08:00,12:00,0"] * 2, "13:00,12:00,6"]
    dated = (",".join(f"2026-01-05 {c}" if ":" in c else c for c in r.split(",")) for r in rows)
    with pytest.warns(InputWarning) as caught:
        read_visits(write("v.csv", "\n".join(["start,end,kWh", *dated])), 6)
    (said,) = (str(each.message) for each in caught)
    assert all(each in said for each in ("8 of 9 rows", "5 like", "no energy", "before it starts"))

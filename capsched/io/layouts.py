"""The fields of the tables of jobs, capacity and visits, and the headers that each goes by."""

from attrs import evolve

from capsched.io.tables.fields import Field
from capsched.model import units
from capsched.model.units import ENERGY, MASS, MONEY, SHARE, TIME

_LOADS = (units.POWER, units.CURRENT, units.APPARENT_POWER, SHARE)
_SIZES = (units.DISTANCE, units.AREA, units.VOLUME)
_WHEN = "{time|date|date time|timestamp|at|on|}"
_OF_A_VISIT = "{session|transaction|connection|parking|visit|}"

ID = Field("id", "id, job id, job, task id, task, job no, job number, job name, name, no")
DURATION = Field(
    "duration",
    "duration, durations, p, p_j, p_i, processing time, processing, process time, proc time, "
    "ptime, run time, charging time, dur; processing times, charge time, time needed, "
    "hours needed, minutes needed, estimated duration, est duration, job duration; "
    "hours, minutes; dauer, durée, duración; "
    "{duration|time|run time|processing time|seconds|minutes|hours} per {piece|pc|unit|item|part}; "
    "cycle time, unit time; {work|machine|production|required} {time|hours}, bearbeitungszeit",
    (TIME,),
    required=True,
    is_length=True,
)
DUE = Field(
    "due",
    "due, d, d_j, d_i, due date, due dates, due time, due by, deadline, ddate; due at, due in, "
    "deadlines, deadline date, deadline time, needed by, ready by, finish by; "
    "departure, departure time, departure date, leaves; fällig, termin, échéance; "
    "due on, {date|time} due, {need|needed|required|complete|ship} by {date|time|}; "
    "{delivery|ship|promised} date, liefertermin, fälligkeit",
    (TIME,),
    required=True,
    closes=True,
)
RELEASE = Field(
    "release",
    "release, releases, release time, release date, release dates; ready, ready time, "
    "ready at, ready date, arrival, arrival time, arrival date, arrives; r, r_j, r_i; "
    "earliest start, available from",
    (TIME,),
    lookalikes=(MASS, ENERGY, SHARE),
)
DEMAND = Field(
    "demand",
    "demand, demands; power, charging power, charger power; kw",
    (*_LOADS, *_SIZES),
    lookalikes=(MASS, ENERGY, TIME, MONEY, units.CHARGE),
)
JOBS = (
    ID,
    DURATION,
    DUE,
    Field(
        "weight",
        "weight, weights; w, w_j, w_i; tardiness weight, job weight",
        (MONEY, SHARE),
        lookalikes=(MASS, ENERGY, TIME, units.POWER, units.CURRENT, *_SIZES),
    ),
    RELEASE,
    DEMAND,
)
QUANTITY = Field(
    "quantity",
    "quantity, qty, order quantity, order qty, pieces, pcs, units, parts, items, batch size, "
    "lot size, menge, stück, stückzahl, anzahl, quantité, cantidad; count, amount",
    (units.UNKNOWN, MASS, *_SIZES),  # Whatever is counted.
)

START = Field(
    "start",
    "start, from, start time, begin; time; t; start at, starts, valid from, shift start, "
    "from time; timestamp, date time; start date, from date; date; von, ab, beginn; "
    "uhrzeit, zeit; datum; minute; hour; day; week",
    (TIME,),
    required=True,
)
LEVEL = Field(
    "capacity",
    "capacity, cap, machines, slots; limit, site limit, power limit; max active; chargers; "
    "max power; kapazität",
    (*_LOADS, *_SIZES, MASS, ENERGY),
    required=True,
)
END = Field(
    "end",
    "end, to, end time, until; end at, ends, till, valid to, valid until, shift end, to time; "
    "end date, to date; bis, ende",
    (TIME,),
    closes=True,
)
CAPACITY = (START, LEVEL, END)
LENGTH = Field("length", "length, shift length, duration, dauer; hours", (TIME,), is_length=True)

# With the headers of ACN-Data, ChargePoint, ElaadNL, evcc, the UK's DfT, and more.
ARRIVAL = Field(
    "arrival",
    "arrival, arrival time, arrived; connection time, plug in, plug in time; "
    "utc transaction start; transaction start; start plugin, plugged in; start date time, "
    "session start, start timestamp, started at, started; connected at; start date, "
    "start time, start; arrival date, arrives, arrive; startzeit, ankunft, beginn; "
    f"{_OF_A_VISIT} {{start|started|begin}} {_WHEN}, {{time|date|timestamp}} {{start|in}}, "
    f"{{arrival|arrived|connect|connected|plugged|plug in|plugged in|check in}} {_WHEN}; "
    f"{{charge|charging}} {{start|started}} {_WHEN}; "
    "eta, startzeitpunkt, début, inicio; created; from, von",
    (TIME,),
    required=True,
)
VISITS = (
    Field(
        "id",
        "id, session id, visit id, visit, session, vehicle id, vehicle, transaction id, "
        "charging event, charging event id, plug in event id, event id, van, car, fahrzeug",
    ),
    Field("line", "line, phase"),
    Field(
        "point",
        "point, charging point, point id, station id, evse id, evse, charger, charger id, "
        "space id, station, charge point, charge point id, cp id, charging point id, "
        "charging station, station name, charger name, load point, ladepunkt, wallbox, socket, bay",
    ),
    ARRIVAL,
    Field(
        "due",
        "due, due time, due date, deadline; estimated departure; requested departure; "
        "needed by, ready by; planned departure",
        (TIME,),
        closes=True,
    ),
    Field(
        "departure",
        "departure, departure time; disconnect time, disconnection time; utc transaction stop; "
        "transaction stop; end plugout, plug out, plug out time, plugged out, unplugged, "
        "unplug time; finished, ended, end date time, session end, end timestamp, ended at; "
        "disconnected at; end date, end time, end; stop time, stop, stop date; departure date, "
        "departed, leaves; endzeit, abfahrt, ende",
        (TIME,),
        closes=True,
    ),
    Field("duration", "duration; charging time, processing time; p", (TIME,), is_length=True),
    Field(
        "energy",
        "energy; requested energy, energy requested, kwh requested; kwh; total energy; "
        "charged energy, energy charged, energy delivered, delivered energy, kwh delivered, "
        "energy consumed; energy needed; consumption; total kwh, kwh total; el kwh; energie; wh",
        (ENERGY,),
    ),
)
# For a table that has none of the headers above for when a vehicle leaves.
OTHER_DEPARTURE = Field(
    "departure",
    f"{_OF_A_VISIT} {{end|ended|stop|stopped|finish}} {_WHEN}, "
    "{time|date|timestamp} {end|stop|out}, "
    f"{{departure|departed|disconnect|disconnected|unplugged|plug out|check out}} {_WHEN}; "
    "to, until, etd, bis, endzeitpunkt, fin",
    (TIME,),
    lookalikes=(ENERGY, MONEY),
    closes=True,
)
# For one that does not say how long it stays either.
END_OF_CHARGE = evolve(OTHER_DEPARTURE, aliases=f"{{charge|charging}} {{end|ended|stop}} {_WHEN}")
STAY = Field(
    "stay",
    "stay, length of stay, stay length, stay duration, stay time, dwell, dwell time, parking time, "
    "parking duration, time parked, parked, connected time, time connected, connection duration, "
    "plug in duration, plugged in time, time plugged in, standzeit, parkdauer; "
    "session duration, session length, total duration; "
    "{session|connection|plugged in|parked|occupancy|visit} {time|duration|length}, occupancy, "
    "{time|hours|minutes} {parked|connected|plugged in|on site}",
    (TIME,),
    is_length=True,
)
# For a table of jobs that has releases and no due dates.
TIME_ALLOWED = evolve(
    STAY,
    aliases="due {within|after} {release|arrival|}, relative {deadline|due date}; "
    "time allowed, allowed time; "
    f"lead time, turnaround {{time|}}, {{time|}} window, sla, lieferzeit; {STAY.aliases}",
    required=True,
)
METER_ENDS = {
    "meter_start": "start|begin|before|initial|opening|in|anfang",
    "meter_stop": "stop|end|after|final|closing|out|ende",
}
_METER = "{meter|meter reading|meter value|reading|value|zählerstand}"
METERS = tuple(
    Field(name, f"{_METER} {{at|}} {{{ends}}}, {{{ends}}} {_METER}", (ENERGY,))
    for name, ends in METER_ENDS.items()
)
OTHER_ENERGY = Field(
    "energy",
    "{total|} {energy|kwh} {added|used|charged|delivered|consumed|dispensed|supplied|transferred}",
    (ENERGY,),
)
# For a table that has neither a duration nor an energy. Some exports mean the stay by these.
CHARGE_TIME = Field(
    "duration",
    "charge time; charge duration; charging duration; ladedauer",
    (TIME,),
    is_length=True,
)

"""The words that headers are made of."""

type Words = frozenset[str]


def _words(text: str) -> Words:
    return frozenset(text.split())


PLAIN_NAMES = {
    role: frozenset(names.replace(" ", "").split(","))
    for role, names in {
        "time": "time, times, lifetime, lifetimes, life, duration, failure time, failure times, time to failure, ttf, "
        "survival time, time in service, operating hours, run time, hours, days, weeks, months, cycles",
        "event": "event, status, state, failed, failure, observed, outcome",
        "count": "count, quantity, qty, frequency",
        "entry": "entry, entry time, entry age, age at entry",
        "lower": "lower, lower bound",
        "upper": "upper, upper bound",
        "cause": "cause, failure mode, failure cause, cause of failure",
        "start": "start, start date, started, installed, install date, installation date, date installed, in service, "
        "in service date, commissioned",
        "end": "end, end date, ended, stop date, failure date, fail date, date failed, failed on, removed, "
        "removal date",
    }.items()
}

PERIODS = _words("day week month quarter year period interval")
VAGUE_TIME = _words("age ages t h hour cycle min strength") | (PERIODS - {"interval"})
LOOSE_TIME = _words(
    "operations actuations landings starts shots rounds revolutions revs flights uptime tenure odometer"
)
TIME = (
    _words(
        "time times lifetime lifetimes life lifespan duration ttf survival futime hours hrs hr days "
        "weeks months years yrs minutes mins seconds secs sec cycles miles mileage km kms kilometers kilometres "
        "kilohours khours kilocycles kcycles"
    )
    | LOOSE_TIME
    | VAGUE_TIME
)
# Times that are not the unit's age.
OTHER_TIMES = _words(
    "repair repairs down downtime outage charge discharge lead delay wait waiting warranty per rate date stamp "
    "model build built manufacture production install installed installation start begin entry truncation between "
    "remaining expected predicted rated design mean average lower upper"
)
FAILING = _words("fail fails failed failure failures dead death deaths died broke broken breakdown")
SURVIVING = _words("cens censor censored censoring censorship suspended suspension suspensions")
_LINKS = _words("of to in at on the or and is has was by")
_OF_TIME = _LINKS | _words(
    "total run running op operating operation service test thousands thousand hundreds millions million k 1000 "
    "elapsed observed event until since new use usage flight follow up number count f s"
)
_OF_AGE = TIME | _OF_TIME - _words("since until number count")
_OF_END = _OF_AGE | FAILING | _words("bound limit end endpoint interval inspection")
_OF_STATUS = _LINKS | _words("indicator ind flag type f s unit final current observed occurred right")
_TRUNCATION = _words("trunc truncation truncated")
_MODE = _words("mode modes cause causes mechanism")
_STARTING = _words("start started begin install installed installation commissioned commissioning")
_ENDING = _words("end ended stop stopped exit")
_DATE = _words("date on datetime timestamp")
NUMBER = _words("number num no nr n nb count qty quantity total")
UNITS = _words("units specimens devices cases items")

# A header has a role if it has a word from each of the needed groups, and no word beyond them and the allowed ones.
RULES: list[tuple[str, list[Words], Words]] = [
    ("truncation", [_TRUNCATION, _words("indicator ind type kind code flag")], _LINKS),
    ("cutoff", [_TRUNCATION, _words("right upper")], _OF_END),
    ("cutoff", [_words("cutoff")], _OF_AGE),
    ("cutoff", [_words("cut"), _words("off")], _OF_AGE),
    ("entry", [_TRUNCATION], _OF_END | _words("left lower")),
    ("entry", [_words("entry enter entered")], _OF_AGE | _words("late delayed study")),
    ("inspected", [_words("last previous"), _words("inspected inspection")], _OF_AGE | _words("good")),
    ("lower", [_words("lower")], _OF_END),
    ("upper", [_words("upper")], _OF_END),
    ("time", [_words("state"), _words("end"), TIME], _LINKS),
    ("start", [_STARTING], _OF_AGE | _DATE | _words("interval")),
    ("end", [_ENDING], _OF_AGE | _DATE | _words("interval")),
    ("end", [FAILING | _words("removal removed"), _DATE], _LINKS),
    ("time", [TIME], _OF_TIME | FAILING | SURVIVING),
    ("cause", [FAILING, _MODE | _words("type reason code")], _LINKS | _words("root")),
    ("cause", [_words("root"), _MODE], _LINKS),
    ("count", [_words("freq frequency frequencies count counts qty quantity multiplicity")], UNITS | _words("of unit")),
    ("count", [NUMBER, UNITS], _LINKS),
    ("count", [NUMBER, _words("in"), _words("state group")], _LINKS),
    ("count", [_words("case"), _words("weight weights")], _LINKS),
    ("event", [_words("status state event outcome") | (FAILING - {"failures", "deaths", "fails"})], _OF_STATUS),
    ("mode", [_MODE], _LINKS),
]

# The two ends of an interval, and two ages that may be those or else the entry and the exit.
INTERVAL_ENDS = [("lower", "upper"), ("low", "high"), ("lo", "hi"), ("left", "right"), ("l", "r"), ("min", "max")]
INTERVAL_ENDS += [("lb", "ub"), ("l", "u")]
SPAN_ENDS = [("start", "end"), ("start", "stop"), ("tstart", "tstop"), ("begin", "end"), ("from", "to")]
SPAN_ENDS += [("start", "exit")]
END_WORDS = _OF_END | _words("bounds")

FREQUENCY_UNITS = _words("hz khz mhz ghz rpm")
STRESSES = _words("stress load force voltage pressure")  # at which a specimen may fail, in place of an age
RESULT = _words("result results disposition")
STATUS_HINTS = (
    RESULT
    | FAILING
    | SURVIVING
    | _words("status event events outcome delta fustat survived alive zustand ausfall estado etat état statut stato")
)
# These make a question of "Unit" or "Pump". "Running speed" and "Replacement cost" stay ordinary.
STATES = _words(
    "ok working running operational stopped replaced replacement returned return removed removal scrapped cracked"
)
# What is said of a failure, and so is left empty for a survivor.
FINDINGS = _MODE | _words("defect fault reason symptom damage")
PLACES = _words("location position site part component origin description")
COUNT_HINTS = (
    (NUMBER - {"no", "nr"})
    | UNITS
    | _words("of pieces pcs parts samples observations obs occurrences amount anzahl cantidad nombre")
)
WITHDRAWN = (SURVIVING - {"censoring"}) | _words(
    "withdrawn withdrawal withdrawals withdrew withdrawing removed removal removals lost retired retirements dropouts"
)
REMAINING = _words("survivors survived surviving remaining alive working running unfailed inspected tested")
AT_RISK = _words("risk entering entered exposed start beginning")
INSPECTION = _words("inspection readout readpoint")
SHIPPED = _words("ship ships shipped shipment shipments shipping sales sold produced production built installed")
SHIPPED |= _words("delivered deliveries manufactured fielded")
SERIAL = _words("serial sn vin asset tag id")
MACHINE = _words("unit machine system engine vehicle truck pump equipment device item")
MACHINE |= _words("compressor turbine generator aircraft locomotive bus car computer server")
ORDINARY = (
    SERIAL
    | MACHINE
    | _words(
        "sex gender male female group grp treatment treated treat trt rx arm drug placebo control dose smoker smoking "
        "stage site plant factory location region country city line shift lot batch vendor supplier manufacturer "
        "maker brand make model design version revision variant material alloy grade size side position wheel hand "
        "eye temp temperature degrees celsius kelvin voltage volts volt kv load stress pressure humidity speed "
        "power vibration environment indoor outdoor coated coating lubricated lubricant operator customer price cost "
        "weight mass length height width diameter thickness subset index row x z covariate factor level new old hot "
        "cold wet dry high low upgraded redesign redesigned modified exposed exposure urban rural married "
        "annealed hardened tempered peened plated painted polished anodized anodised galvanized galvanised welded "
        "sealed shielded insulated cooled heated filtered screened reworked refurbished oem prototype cavity slot "
        "socket channel rig oven chamber fixture night process method formulation"
    )
)

# What a header that is written without spaces may be split into.
ROLE_WORDS = frozenset().union(*(group for _, needed, allowed in RULES for group in (*needed, allowed)))
ROLE_WORDS |= _words("left right risk")

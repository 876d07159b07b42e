"""What a column's name suggests that it holds."""

import re

TIME_NAME = re.compile(
    r"(time|date|datetime|timestamp|day|epoch|elapsed|zeit|datum|uhrzeit|temps|heure|fecha|tiempo)"
    r"([\W_].*)?|.*[\W_](time|date|timestamp)",
    re.IGNORECASE,
)
# These may also name a sensor, so they count only over a column that never falls.
COUNTER_NAME = re.compile(
    r"(t|ts|n|i|no|nr|id|idx|index|row|line|step|sample|obs|observation|tick|seq|number|"
    r"s|sec|seconds?|ms|minutes?|hours?|week|month|year|unnamed: 0)\.?"
    r"([\W_]+(no|nr|number|id|index|s|ms|sec|min|h)\W*)?|\W*",
    re.IGNORECASE,
)
# Over whole numbers these name a thing or a part of the calendar, and not a measurement.
ID_NAME = re.compile(r"(.*[\W_])?(id|serial)|.*(?-i:[a-z]I[dD])", re.IGNORECASE)
CALENDAR_NAME = re.compile(r"year|month|week|hour", re.IGNORECASE)
RECORD_NAME = re.compile(
    r"(rec|record|entry|scan|frame|packet|sequence|counter|x_value)([\W_].*)?", re.IGNORECASE
)
REMARK_NAME = re.compile(
    r"(comment|remark|note|annotation|description|status|flag|event|marker|message|label)s?",
    re.IGNORECASE,
)
SENSOR_NAME = re.compile(
    r"_?(sensor|channel|device|node|tag|variable|station|probe|metric|series|field|parameter"
    r"|mote|meter|topic|entity|instrument|logger)"
    r"[\W_]?(?P<suffix>id|name|no)?",
    re.IGNORECASE,
)
VALUE_NAME = re.compile(r"_?(value|val|reading|measurement)s?", re.IGNORECASE)
# These divide time further, so they may well tell apart the rows of one date.
PART_OF_TIME = re.compile(
    r"(year|quarter|month|week|(week)?day|shift|period|hour|min(ute)?|sec(ond)?|m?s)s?([\W_].*)?",
    re.IGNORECASE,
)


def may_name_time(name: str) -> bool:
    return bool(TIME_NAME.fullmatch(name) or (name and COUNTER_NAME.fullmatch(name)))

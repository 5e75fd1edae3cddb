"""What the words of an unknown header suggest. Contents decide; these only tip the balance."""

import re
from functools import lru_cache

from planner.files.data.headers import parse_header

_HOW_MANY = (
    "(?:n|no|num|number|qty|count|units|parts|total|new|cum|cumul|cumulative|of|found|todate)*"
)
_FAILURES = "(?:fail(?:s|ed|ures?)?|rej(?:ects?|ected)?|defect(?:ive)?s?|deaths?)"
_IN_KEY = {
    "status": r"cens|fail|susp|surviv|status|event|runout",
    "count": r"^(?:weights?|wts?)$|count(?!ry|er|y)|qty|quantit|anzahl|cantidad|numberof"
    r"|^n(?:um)?fail",
    "failure_kind": r"fail|reject|defect|^(?:shorts?|opens?|leak|crack|drift|burn|breakdown|dead)",
    "pulled": r"pull|dpa|sampled|taken|suspen|censor",
    "removed": r"^ri?$|remov|withdr",
    "survivors": r"surviv|susp|censored",
    "failures": f"^{_HOW_MANY}{_FAILURES}{_HOW_MANY}$",
    "on_test": r"^ss$|samplesize|ontest$|intest$|undertest$|atrisk|nrisk|tested$",
    "units": r"^(?:total)?(?:devices|parts|samples|duts|pieces|pcs|specimens|(?:lot|batch)?size)$",
    "working": r"surviv|remain|working|alive|pass|good",
    "cumulative": r"^cum|cumul|accum|cum$|todate|runningtotal",
    "stress": r"temp|volt|stress|load|humid|pressure|current|celsius|kelvin|^degrees",
    "entry": r"^(?:entry|entrytime|entryage|ageatentry|tl)$|^(?!right).*trunc",
    "right_truncation": r"^tr$|^right.*trunc",
}
_AS_WORD = {
    "new": "new",
    "share": "percent(?:age)?|pct|rate|fraction|ppm|fit",
    "mode": "modes?|causes?|mechanisms?",
    "reason": "reasons?|removal|disposition|why",
    "lot": "lots?|batch(?:es)?|wafers?|date ?codes?|legs?|splits?",
    "serial": "ids?|serials?|sn|s n|^(?:unit|sample|part|item|device|dut|specimen|motor)\\b"
    "|^(?:board|pcba?|module|coupon|barcode|uut)(?: no| nr| number)?$",
    "time": "times?|hours|hrs|days|cycles|miles|km|age|life|duration",
    "comment": "comments?|notes?|remarks?|descriptions?|observations?|memo",
    "label": "ids?|serials?|sn|s n|index|row|barcode|lot|batch|supplier|vendor|operator|pos"
    "|position|slot|socket|channel|^n[or]$|nr$"
    "|^(?:unit|sample|part|item|device|dut|specimen|board|wafer)(?: no| nr| number)?$",
}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|\d+")


@lru_cache(maxsize=1024)
def hints(header: str) -> frozenset[str]:
    """The kinds of column that the header suggests."""
    parsed = parse_header(header)
    words = " ".join(_WORD.findall(header[:100])).lower()
    found = {kind for kind, pattern in _IN_KEY.items() if re.search(pattern, parsed.key)}
    if header.strip() == "#":
        found.add("label")
    if "%" in header:
        found.add("share")
    found |= {kind for kind, word in _AS_WORD.items() if re.search(rf"\b(?:{word})\b", words)}
    if re.search(_IN_KEY["cumulative"], (parsed.unit or "").lower()):
        found.add("cumulative")
    return frozenset(found)

"""Which column of a requests table holds what."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from decimal import Decimal

from amr_dispatch.formats.cells import Row, as_shown
from amr_dispatch.formats.errors import Faults, closest
from amr_dispatch.formats.names import Names, normalise
from amr_dispatch.formats.quantities import DURATION, WEIGHT
from amr_dispatch.formats.table import Table
from amr_dispatch.formats.text import quoted

MAIN_FIELDS = ("id", "place", "weight", "earliest", "latest")
MEASURES = {"weight": WEIGHT, "service": DURATION, "pickup_service": DURATION, "max_ride": DURATION}

# Without spaces or punctuation. A field's own name comes before these.
_SYNONYMS = {
    "id": "request requestid requestno requestnumber order orderid orderno ordernumber reqid "
    "deliveryid jobid taskid",
    "place": "ward wardname wardid wardno destination dest location deliverto placename "
    "deliverylocation deliveryward destinationward tolocation toplace toward "
    "dropoff dropofflocation",
    "weight": "mass payload netweight totalweight grossweight",
    "earliest": "earliesttime notbefore windowstart windowopen "
    "windowopens windowfrom timewindowstart twstart deliverfrom deliverafter",
    "latest": "latesttime notafter windowend windowclose windowcloses "
    "windowto timewindowend twend deadline due dueby duetime deliverby neededby requiredby",
    "service": "duration servicetime serviceduration handover handovertime",
    "ready": "readytime readyat readyby readyfrom release releasetime availablefrom",
    "priority": "prio urgency",
    "type": "robottype",
    "direction": "deliverorcollect delivercollect",
    "date": "day deliverydate deliveryday duedate daterequired requireddate dateneeded neededon "
    "requiredon datedue dateofdelivery deliveron",
    "origin": "pickupfrom pickupat pickuplocation pickupplace collectfrom fromlocation fromplace "
    "fromward sourcelocation originlocation",
    "pickup_by": "pickupby collectby pickupdeadline latestpickup",
    "pickup_service": "pickupservice pickupservicetime pickupduration",
    "max_ride": "maxride maxridetime ridelimit maxtransit maxtransittime maxtransporttime",
    "ordered": "orderedat ordertime timeordered requestedat timerequested",
    "item": "items itemname product article",
    "note": "",  # columns of remarks are not taken in unasked: they may hold patient data
    "status": "state orderstatus requeststatus",
    "cancelled": "canceled void voided iscancelled iscanceled",
    "urgent": "isurgent rush asap",
    "stat": "isstat emergency",
}
# Vaguer words, which count only for a main field that has no better column.
_FALLBACKS = {
    "id": "# no nr number ref reference job task",
    "place": "room unit department dept station to",
    "weight": "kg kgs kilograms load wt",
    "earliest": "from start starttime after open opens begin",
    "latest": "to until till end endtime before by close closes",
}
# How like a field's name an unread heading must be to be taken for a misspelling of it.
_MISSPELT = (
    dict.fromkeys(MAIN_FIELDS, 0.8)
    | dict.fromkeys(("service", "ready", "priority", "type", "direction"), 0.85)
    | dict.fromkeys(("origin", "pickup_by", "pickup_service", "max_ride"), 0.88)
)
_FIELD_OF = {word: key for key, words in _SYNONYMS.items() for word in (key, *words.split())}
_FALLBACK_WORDS = {word for words in _FALLBACKS.values() for word in words.split()}
_FLEET_DEFAULTS = {"weight": "default_weight", "latest": "due_within"}
_SAMPLE = 200  # rows looked at to tell what a column holds
_TIME_LIKE = re.compile(r"\d:\d\d")
_LONGEST = 80
_BRACKETED = re.compile(r"(.+?)[(\[](.*)[)\]]")


@dataclass
class Columns:
    positions: dict[str, int] = field(default_factory=dict)  # by field
    units: dict[str, Decimal] = field(default_factory=dict)  # where the header states one
    ignored: list[str] = field(default_factory=list)

    def texts(self, row: Row) -> dict[str, str]:
        return {key: row.cell(position) for key, position in self.positions.items()}


@dataclass(frozen=True)
class _Heading:
    position: int
    text: str
    word: str
    remark: str  # what stands in brackets, or a unit at the end


def header_score(cells: list[str]) -> int:
    """How many of the main columns a row seems to name. One alone may be chance."""
    words = {_heading(0, cell).word for cell in cells if cell}
    named = {_FIELD_OF.get(word) for word in words}.intersection(MAIN_FIELDS)
    score = min(len(MAIN_FIELDS), len(named) + len(words & _FALLBACK_WORDS))
    return score if score > 1 else 0


def find_columns(table: Table, places: Names, required: Collection[str], faults: Faults) -> Columns:
    """Raises if a required column is missing, or it is unclear which column is meant."""
    header = table.header
    unused = [_heading(position, cell) for position, cell in enumerate(header.cells) if cell]
    columns = Columns()
    _tell_by_cells(unused, table, places)
    for vague in (False, True):
        for key in _FALLBACKS if vague else _SYNONYMS:
            words = (_FALLBACKS if vague else _SYNONYMS)[key].split()
            fitting = [each for each in unused if each.word == key] or [
                each for each in unused if each.word in words
            ]
            if vague and len(fitting) > 1 and key == "place":
                fitting = [each for each in fitting if each.word != "to"] or fitting
            if key in columns.positions or not fitting:
                continue
            if len(fitting) > 1:
                both = f"{quoted(fitting[0].text)} and {quoted(fitting[1].text)}"
                problem = f"the columns {both} could both be the {key}"
                faults.add(header.line, problem, f"Name just one of them {quoted(key)}")
            columns.positions[key] = fitting[0].position
            _read_remark(key, fitting[0], columns, header.line, faults)
            unused.remove(fitting[0])
    _report_missing(columns, unused, header, required, faults)
    faults.raise_any()
    columns.ignored = [each.text for each in unused]
    return columns


def _tell_by_cells(headings: list[_Heading], table: Table, places: Names) -> None:
    """From and To hold either places or times. Those with places are given a plainer word."""
    claimed = {_FIELD_OF.get(each.word) for each in headings}
    for number, heading in enumerate(headings):
        if heading.word not in ("from", "source", "pickup", "to"):
            continue
        cells = list(filter(None, (row.cell(heading.position) for row in table.rows[:_SAMPLE])))
        named = sum(places.find(as_shown(cell)) is not None for cell in cells)
        timed = sum(bool(_TIME_LIKE.search(cell)) for cell in cells)
        key = "place" if heading.word == "to" else "origin"
        if named > timed and key not in claimed:
            headings[number] = replace(heading, word=key)
        elif heading.word == "from" and cells and not any(map(str.isdigit, "".join(cells))):
            # Perhaps a sender's name. Beside a To, it is a place that the map does not know.
            beside_to = key not in claimed and any(each.text.lower() == "to" for each in headings)
            headings[number] = replace(heading, word=key if beside_to else "sender")


def _heading(position: int, text: str) -> _Heading:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST])  # as in WeightKg
    name, remark = normalise(spaced).strip("*:_"), ""
    if bracketed := _BRACKETED.fullmatch(name):
        name, remark = bracketed[1], bracketed[2].replace("_", " ").strip()
    elif (suffixed := re.fullmatch(r"(.+?)(?:_in)?[_/,]+([a-z]+)", name)) and (
        suffixed[2] in ("utc", "gmt") or any(each.unit(suffixed[2]) for each in MEASURES.values())
    ):
        name, remark = suffixed.groups()
    word = re.sub(r"[\W_]", "", re.sub(r"(?<=.)#", "no", name)) or name
    if match := re.fullmatch(r"(earliest|latest)(arrival|delivery)?(time)?", word):
        word = word if word == match[1] else f"{match[1]}time"
    return _Heading(position, text, word, remark)


def _read_remark(key: str, heading: _Heading, columns: Columns, line: int, faults: Faults) -> None:
    if key in MEASURES and heading.remark:
        measure = MEASURES[key]
        if (unit := measure.unit(heading.remark)) is not None:
            columns.units[key] = unit
        else:
            problem = f"the column {quoted(heading.text)} has an unknown unit"
            faults.add(line, problem, f"Name it {quoted(key)}, and give {measure.base}")
    elif re.search("utc|gmt", heading.remark):
        problem = f"the column {quoted(heading.text)} names a time zone, but times are the fleet's"
        faults.add(line, problem, "Remove it, and give local times or 2026-03-04T09:05Z")


def _report_missing(
    columns: Columns, unused: list[_Heading], header: Row, required: Collection[str], faults: Faults
) -> None:
    if not header_score(header.cells):
        problem = f"no header row was found; the first row is {quoted(', '.join(header.cells))}"
        faults.add(header.line, problem, f"Add one that names {', '.join(MAIN_FIELDS)}")
        return
    texts = {each.word: each.text for each in unused}
    for key, likeness in _MISSPELT.items():
        if key in columns.positions:
            continue
        # A misspelt optional column must not pass for an extra one.
        near = closest(key.replace("_", ""), texts, cutoff=0.6 if key in required else likeness)
        if near is not None:
            problem = f"there is no column {quoted(key)}, but there is {quoted(texts[near])}"
            faults.add(header.line, problem, f"Rename it {quoted(key)} if that is what it holds")
        elif key in required:
            problem = f"there is no column {quoted(key)} in {quoted(', '.join(header.cells))}"
            remedy = "Add it, or rename the column that holds it"
            if key in _FLEET_DEFAULTS:
                remedy += f", or give a {_FLEET_DEFAULTS[key]} in the fleet file"
            faults.add(header.line, problem, remedy)

"""Whether a column that a table does not know would change its meaning, by its title and by its cells."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from fcr_opt.data.cells.dates import looks_like_date
from fcr_opt.data.cells.names_and_flags import NO, YES
from fcr_opt.data.cells.spelling import is_foreign_unit, is_unit, squash
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import FEATURE, SCHEMAS, own_key
from fcr_opt.data.regelleistung.countries import CODES, COUNTRY_CODES
from fcr_opt.data.table import Column, Table, groups_of, is_empty
from fcr_opt.data.user_tables.auction_keys import standard_product

Known = Mapping[str, Collection[str]]
"""The names that other tables give, by column."""

NONE_KNOWN: Known = MappingProxyType({})

_MOST_TRIED = 1_000  # different cells of one column
_UNITS_OR_NAMES = {"ct", "kr", "nok", "ron"}  # also a turbine, initials, "not OK" and a person
_SLOT = r"(?:neg|pos)+[_ ]?\d\d?_\d\d?"
_SPANS = "h|hrs?|hours?|std|stunde|15 ?min|day|tag|week|woche|month|monat|year|jahr|[km]wh"
_MOMENT = re.compile(r"\d:(?!00(?::00)?(?:$|[^:\d]))\d\d")  # a time that is not on the hour
_NOT_OF_DELIVERY = re.compile(
    "creat|updat|modif|chang|submi|enter|sent|receiv|export|issued|publi|commission|built|closure|deadline|expir|asof"
    "|^stand|erstell|geändert|aktualisiert|abgabe|eingang|inbetrieb|comment|note|remark|kommentar|bemerk"
)


def _spelled(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.IGNORECASE).fullmatch


_NOTHING = _spelled("(?!)")


def _is_product(text: str) -> bool:
    product = standard_product(text) or ""
    return bool(re.search(_SLOT, text, re.IGNORECASE) or re.fullmatch("NEGPOS(?:_(?:00|04|08|12|16|20|24))+", product))


def _is_day(text: str) -> bool:
    return bool(re.fullmatch(r"20\d\d[01]\d[0-3]\d", text)) or (looks_like_date(text) and not _MOMENT.search(text))


def _numbers_products(table: Table, title: str, texts: list[str]) -> bool:
    """Whether a column has the products as its title, as the hours at which they start or end, or as 1 to 6."""
    cells = {text.lstrip("0") for text in texts}
    if re.fullmatch("(?:von|bis|from|to|start|end|beginn|ende)(?:h|hour|uhr)?", squash(title)):
        return bool(cells) and cells <= {"", "4", "8", "12", "16", "20", "24"}
    if squash(title) == "block" and "price" in table and "date" in table:  # among costs it is a step of the curve
        return bool(cells) and cells <= set("123456")
    return _is_product(title)


def _is_country(text: str) -> bool:
    return (text.partition("-")[0] in CODES and text != "NO") or squash(text) in COUNTRY_CODES


@dataclass(frozen=True)
class Topic:
    """Something that an unknown column may hold. Its key in TOPICS is the column that holds it where it is read."""

    what: str  # for messages
    titles: str = "(?!)"  # a pattern for the squashed title, beside the key's own titles and their misspellings
    most_cells: Callable[[str], object] = _NOTHING  # shows the topic if it holds for most of the different cells
    one_cell: Callable[[str], object] = _NOTHING  # shows it if it holds for any
    harmless: Callable[[str], object] = _NOTHING  # a cell that says what is assumed anyway
    of_time: bool = False  # so that a record of when a row was made may look like it


TOPICS = {
    "unit": Topic(
        "a unit other than EUR/MW and MW",
        one_cell=lambda t: "/" in t and is_foreign_unit(t),
        harmless=lambda t: not is_foreign_unit(t),
    ),
    "per": Topic(
        "prices for another time than the product's four hours",
        "(?:price|cost|preis|kosten)?(?:per|pro|je)|(?:price|cost|preis)(?:unit|basis|period|einheit)|pricingperiod",
        one_cell=_spelled(f"(?:per |pro |je |/ ?)(?:{_SPANS})"),
        harmless=lambda t: not re.fullmatch(f"(?:per |pro |je |/ ?|1 ?)?(?:{_SPANS})(?:ly)?|daily", t, re.IGNORECASE),
    ),
    "count": Topic(
        "numbers of like rows",
        "count|anzahl|anz|stück(?:zahl)?|stk|pcs|pieces|multiplier|multiplicity|copies|nombre|aantal"
        "|(?:n|noof|numberof|num|anzahl)(?:units|bids|assets|plants|anlagen|gebote|einheiten)",
        harmless=_spelled("1"),
    ),
    "reserve": Topic(
        "another reserve than FCR", one_cell=_spelled(r"(?:[am]frr|srl|mrl)(?:[_ -]?(?:pos|neg|up|down|[+-]).*)?")
    ),
    "indivisible": Topic(
        "divisibility",
        ".*(?:indivis|unteilbar|allorno|fillorkill).*|block(?:bid|gebot|order)|aon|fok",
        one_cell=_spelled("(?:in|non.?|not )divisible|(?:un|nicht )teilbar|all.or.no(?:ne|thing)|fill.or.kill"),
        harmless=_spelled(f"{NO}|divisible|teilbar"),
    ),
    "divisible": Topic(
        "divisibility",
        "(?!.*(?:indivis|nondivis|notdivis|unteilbar|nichtteilbar)).*(?:divis[ai]b|teilbar|s[ée]cable|splittable).*|partial(?:fill)?",
        harmless=_spelled(f"{YES}|divisible|teilbar"),
    ),
    "min_mw": Topic(
        "least awards",
        "(?:min|minimum|mindest)(?:mw|(?:volume|quantity|capacity|size|award|menge|leistung)(?:mw)?)",
        harmless=_spelled("0|1"),
    ),
    "exclusive": Topic(
        "exclusive groups",
        ".*(?:exclusiv|exklusiv|eitheror|entwederoder|mutex).*|xor(?:group)?|either|oneof|alternative(?:group|to)?",
        harmless=_spelled(NO),
    ),
    "linked": Topic(
        "linked groups",
        "link(?:ed)?(?:group|to|with|bid)?|verknüpf(?:t|ung)|gekoppelt|alltogether|parent(?:bid)?|multiblock",
        harmless=_spelled(f"{NO}|(?:https?://|www\\.).*"),
    ),
    "status": Topic(
        "rows that are withdrawn",
        "(?:is)?(?:cancell?ed|deleted|withdrawn|storniert)",
        one_cell=_spelled("cancell?ed|deleted|withdrawn|superseded|ina[ck]tive?|storniert|gelöscht|zurückgezogen"),
        harmless=_spelled(f"{NO}|a[ck]tive?|accepted|rejected|submitted"),
    ),
    "active": Topic("rows that are switched off", "(?:is)?(?:a[ck]tive?|enabled|included?)", harmless=_spelled(YES)),
    "date": Topic("dates", "datum|dd", most_cells=_is_day, of_time=True),
    "product": Topic(
        "products", "(?:time)?slot|(?:time|4h)block|zeitscheibe|zeitfenster|efa(?:block)?", most_cells=_is_product
    ),
    "period": Topic(
        "times or periods",
        "hour|stunde|period|week|woche|month|monat|weekday|wochentag|daytype|season|quarter|quartal|year|jahr",
        most_cells=_spelled(
            r"(?:\S{8,10}[ T])?\d\d?:00(?::00)?(?:Z|[+ -].*)?|(?:off.?)?peak|[hn]t|summer|sommer|winter|week(?:day|end)"
            r"|(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun|20\d\d-(?:\d\d|[qw]\d\d?)"
            r"|(?:mon|diens|donners|frei|sams|sonn|werk)tag|mittwoch|wochenende|(?:mon?|sat?) ?- ?(?:fri?|so|sun)"
        ),
        of_time=True,
    ),
    "auction": Topic(
        "auctions or scenarios",
        "auction|auktion|tender|ausschreibung|round|s[cz]enario|variante?|case|version|revision",
    ),
    "direction": Topic(
        "directions",
        ".*direction|.*richtung|dir|sens|side|buysell|bs",
        most_cells=_spelled(r"(?:up|down)(?:wards?)?|(?:pos|neg)(?:itive?|ative?)?|buy|sell|(?:ver)?kauf|auf|ab|[-+]"),
        harmless=_spelled("sym.*|negpos|both|±|sell|verkauf|offer"),
    ),
    "time_zone": Topic(
        "time zones (write the offset into each time)",
        "tz|zeitzone",
        most_cells=_spelled("(?:utc|gmt).{0,6}"),
        harmless=_spelled("ces?t|mes?z|europe/berlin|local"),
    ),
    "zone": Topic("zones", "(?:bidding|price|market)(?:zone|area)|land|gebotszone|pays", most_cells=_is_country),
    "block": Topic("blocks", "(?:lfc|control|regel)block|price(?:area|zone)|pool"),
    "provider": Topic("providers", "company|firma?|supplier|bidder|bieter|participant|bsp|unternehmen|counterparty"),
    "technology": Topic("technologies", "tech|technologie|fuel|energieträger"),
    "asset": Topic(
        "parts of the bids", "asset|unit|plant|site|anlage|region|area|owner|operator|betreiber|price|block|estimated"
    ),
    "import_limit": Topic("import limits", "(?:max)?import(?:limit|cap|capacity|grenze)?(?:mw)?"),
    "export_limit": Topic("export limits", "(?:max)?export(?:limit|cap|capacity|grenze)?(?:mw)?"),
    "reverse": Topic(
        "limits for the way back (give each direction a row)",
        "(?:max)?(?:mw)?(?:reverse|back(?:ward)?|return|opposite|rück).*|both(?:ways|directions)?|symmetric|bidirectional",
        harmless=_spelled(NO),
    ),
    "core_share": Topic("core shares", "core(?:share|portion)(?:mw)?|kernanteil(?:mw)?", harmless=_spelled("0")),
    "id": Topic("bids' ids", "bid|gebot"),
}
_ALSO_TELLS = {"indivisible": "divisible", "divisible": "indivisible", "import_limit": "core_share"}
_OF_BID_TYPES = ("indivisible", "divisible", "min_mw", "exclusive", "linked")
_IN_EVERY_TABLE = ("unit", "per", "reserve", *_OF_BID_TYPES, "status", "active")


def judge_unknown_columns(table: Table, known: Known, context: Context) -> None:
    """Refuse each unknown column that could change the table's meaning, and name the others as not used."""
    schema = SCHEMAS[table.kind]
    absent = [key for key in schema.columns if key not in table]
    for key, column in table.every_column.items():
        if isinstance(key, str) and not key.startswith(FEATURE):
            continue
        title = table.header.title(key)
        for name in _topics_of(table, title, column, known):
            _refuse_if_it_matters(table, key, name)
        if isinstance(key, int) and title and title not in schema.expected:
            close = difflib.get_close_matches(squash(title), absent, n=1, cutoff=0.7)
            advice = f" (did you mean {close[0]!r}?)" if close else ""
            context.skip(f"{table.label}: these columns are not used", repr(title[:60]) + advice)


def _topics_of(table: Table, title: str, column: Column, known: Known) -> list[str]:
    """The topics that a column shows, of those that matter to this kind of table and that no column of its own has."""
    schema, word = SCHEMAS[table.kind], squash(title)
    texts = [_text(value) for value in column.values[:_MOST_TRIED] if not is_empty(value)]
    has_names = {text.lower() for text in texts} <= _UNITS_OR_NAMES and not re.search(
        "unit|einheit|curr|ccy|währ", word
    )
    if not has_names and all(map(is_unit, texts)):  # which may be those of another unknown column, as "spot unit" is
        others = [squash(other) for other in table.header.titles if other != title and not own_key(other)]
        return [] if any(other and other in word for other in others) else ["unit"]
    own = {*table.columns, *(_ALSO_TELLS.get(key) for key in table.columns)}
    names = [name for name in dict.fromkeys((*_IN_EVERY_TABLE, *schema.never, *schema.alike)) if name not in own]
    misspelt = difflib.get_close_matches(word, [squash(name) for name in names], n=1, cutoff=0.85)

    is_record = _NOT_OF_DELIVERY.search(word) or (re.search("stamp|stempel", word) and own & {"product", "auction"})

    def shows(name: str, topic: Topic) -> bool:
        if topic.of_time and is_record:
            return False
        if own_key(title) == name or (
            squash(name) in misspelt and name not in ("unit", "per", "count", "status", "reserve")
        ):
            return True
        if name == "product" and _numbers_products(table, title, texts):
            return True
        folded = {each.casefold() for each in known.get(name, ())} if name != "id" else ()
        return bool(
            re.fullmatch(f"(?:delivery|liefer)?(?:{topic.titles})(?:s|name|id|nr|no|number|code)?", word)
            or any(topic.one_cell(text) or text.casefold() in folded for text in texts)
            or 2 * sum(bool(topic.most_cells(text)) for text in texts) > len(texts)
        )

    return [name for name in names if shows(name, TOPICS[name])]


def _refuse_if_it_matters(table: Table, key: str | int, name: str) -> None:
    schema, topic, column = SCHEMAS[table.kind], TOPICS[name], table.every_column[key]
    filled = column.where(lambda value: not is_empty(value) or topic.most_cells(_text(value)))  # "-" is a direction
    if name in (*_IN_EVERY_TABLE, *schema.never):
        shown = column.where(lambda value: topic.one_cell(_text(value)))
        rows = np.flatnonzero(shown if shown.any() else filled & ~column.where(lambda v: topic.harmless(_text(v))))
    else:
        rows = np.flatnonzero(filled)
        group, codes = groups_of(table, schema.group)[rows], column.codes[rows]
        _, first, group_of = np.unique(group, return_index=True, return_inverse=True)
        rows = rows[codes != codes[first[group_of]]]
    if not len(rows):
        return
    if name in schema.columns:
        advice = f"did you mean {name!r} as its title? If not, add an empty column of that name"
    elif name == "direction" and "product" in schema.columns:
        advice = "FCR has none, and in aFRR and mFRR it is part of the product, as in POS_00_04 and NEG_00_04"
    else:
        advice = f"a {table.kind.value} cannot have such a column. Convert or remove the rows concerned, then remove it"
    raise table.error(rows[0], key, f"shows that the column holds {topic.what}, which would be ignored; {advice}")


def _text(value: object) -> str:
    return str(value).strip().removesuffix(".0")[:200]

"""Ratings and agencies as people write them.

Only marks that are known to leave a rating's meaning alone are taken off. Any other text stays as it is and fails
the contract, so that AAA(bra) is never read as AAA.
"""

import re
import unicodedata

from ..data_contracts.ratings import NOTCHES, WITHDRAWALS

_AGENCIES = {
    "S&P": r"s ?(?:&|and|n|\+)? ?p|spr|spgr|standard ?(?:&|and)? ?poors?",
    "Moody's": r"moodys?|mdy|mis",
    "Fitch": r"fitch(?: ibca)?",
    "DBRS": r"(?:morningstar )?dbrs(?: morningstar)?",
    "KBRA": r"kbra|kroll(?: bond)?",
    "JCR": r"jcra?|japan credit",
    "R&I": r"r ?& ?i",
    "Scope": r"scope(?= ratings?\b)",
    "Egan-Jones": r"ejr|egan jones",
}
_OF_A_NAME = "rating ratings global investor investors service services agency inc ltd limited llc gmbh"
# What else may head an agency's column. Of several such columns, the one whose words weigh least is read.
_OF_A_HEADING = {
    **dict.fromkeys(f"{_OF_A_NAME} rtg lt long term longterm credit cred currency sovereign current".split(), 0),
    **dict.fromkeys(("issuer", "iss", "icr", "idr", "default"), -4),
    **dict.fromkeys(("fc", "foreign"), -1),
    **dict.fromkeys(("lc", "local", "domestic"), 1),
    **dict.fromkeys(("corp", "corporate", "family", "cfr"), 1),
    **dict.fromkeys(("sen", "senior", "unsecured", "debt"), 4),
}
_OF_A_DATE = {"date", "dt", "effective", "action", "since"}

_IN_WORDS = {
    **dict.fromkeys(("NOT RATED", "UNRATED", "NO RATING", "N.R.", "N/R", "N.M.", "SUSPENDED"), "NR"),
    **dict.fromkeys(("WITHDRAWN", "RATING WITHDRAWN", "DISCONTINUED", "W/D"), "WR"),
    **{"DEFAULT": "D", "SELECTIVE DEFAULT": "SD", "RESTRICTED DEFAULT": "RD"},
}
_BY_CAPITALS = {symbol.upper(): symbol for symbol in reversed((*NOTCHES, *WITHDRAWALS))} | _IN_WORDS
_DASHES = dict.fromkeys(map(ord, "−‐‑‒–—―"), "-")
_SHORT_TERM = r"A-[123]\+?|A1\+|B-[123]|P-?[123]|PRIME-[123]|NP|NOT PRIME|F-?[123]\+?|R-[1-5](?: ?\(?[HML]\w*\)?)?"
_MARK = (
    r"\*[+-]?|[↑↓▲▼]|U|PI|EXP|PRELIM(?:INARY)?|UNSOLICITED|STA(?:BLE)?|POS(?:ITIVE)?|NEG(?:ATIVE)?|DEV(?:ELOPING)?"
    r"|EVOLVING|OUTLOOK|TREND|ON|WITH|(?:RATING|CREDIT)? ?WATCH|[RC]W[NPED]?|RUR[+-]?|UNDER REVIEW"
)
_RATING = re.compile(
    r"(?:\(P\) ?)?(?P<symbol>[A-Z]{1,3}?[123]?)(?: ?(?P<sign>[+-])| ?\(?(?P<step>HIGH|LOW|H|L)\)?)?"
    rf"(?:[ /,;:(\[]*(?:{_MARK})[)\].]*|/ ?(?:{_SHORT_TERM}|--)){{0,6}}"
    # S&P's "BB/Stable/B" ends in a short-term rating, but "B/C" may be two agencies' ratings.
    r"(?:(?<=[A-Z]{3})(?<!AAA|BBB|CCC)/[BCD])?"
)
_CLASS = r"(?:AAA|AA|A|BBB|BB|B|CCC|CC|C|BAA|BA|CAA|CA)[123+-]?"
_NATIONAL = re.compile(
    rf"(?:BR|MX|RA|RU|ZA|TW|CN|IL|KZ|NG|TR|UA|ID|AX|GC|UY|CL|CO|PE|IND |CRISIL |CARE |\[ICRA\] ?){_CLASS}(?: .*|/.*)?"
    rf"|{_CLASS} ?(?:\.[A-Z]{{2}}|\((?!SF)[A-Z]{{2,3}}\))(?: .*|/.*)?"
)
_OTHER_SCALE = re.compile(r"short[ _-]?term|(?<![a-z])(?:st|stfc|stlc|national|nsr)(?![a-z])|^short$", re.IGNORECASE)
_HOME_AGENCIES = re.compile(
    r"\b(?:crisil|icra|india ratings|pefindo|tris|acra|expert ra|maalot|midroog)\b", re.IGNORECASE
)


def tidy_rating(text: str) -> str:
    """The contract's symbol, without watch, outlook or provisional marks."""
    if text in NOTCHES:
        return text
    capitals = _capitals(text)
    if capitals in _BY_CAPITALS:
        return _BY_CAPITALS[capitals]
    if not (found := _RATING.fullmatch(capitals.removesuffix("."))):
        return text
    # DBRS divides CC and C too, which the others do not.
    step = "" if found["symbol"] in ("CC", "C") else {"H": "+", "L": "-"}.get((found["step"] or " ")[0], "")
    return _BY_CAPITALS.get(found["symbol"] + (found["sign"] or step), text)


def other_scale(rating: str, agency: str) -> str | None:
    """Why the rating cannot stand beside global long-term ones, if its symbol or its agency shows that."""
    capitals = _capitals(rating)
    if re.fullmatch(_SHORT_TERM, capitals) or (agency == "S&P" and rating in ("A1", "A2", "A3")):
        return "that is a short-term rating. Give the long-term one, such as BBB+ or Baa1"
    if _HOME_AGENCIES.search(agency) or (rating not in NOTCHES and _NATIONAL.fullmatch(capitals)):
        return "that is on a national scale, which ranks borrowers within one country. Give the global rating"
    return None


def names_other_scale(kind: str) -> bool:
    """Whether a file's own word for a kind of rating, such as "FC Short-Term", rules it out."""
    return _OTHER_SCALE.search(kind) is not None


def agency_name(text: str) -> str:
    """One spelling for each well-known agency, since a rating holds until the same agency's next."""
    agency, rest = _agency_in(text)
    return agency if agency and set(rest) <= set(_OF_A_NAME.split()) else text


def agency_heading(label: str) -> tuple[str, str, int] | None:
    """For a column of one agency's long-term ratings or of their dates: the agency, our column, and a weight."""
    agency, rest = _agency_in(label)
    if not agency or not set(rest) <= {*_OF_A_HEADING, *_OF_A_DATE}:
        return None
    return agency, "date" if _OF_A_DATE & set(rest) else "rating", sum(_OF_A_HEADING.get(word, 0) for word in rest)


def _agency_in(text: str) -> tuple[str | None, list[str]]:
    """With the other words of the text."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=SP)(?=[A-Z][a-z])", " ", text)
    words = " ".join(re.findall(r"[^\W_]+|[&+]", re.sub(r"['’‘`´]|amp;", "", spaced.casefold())))
    for agency, pattern in _AGENCIES.items():
        if found := re.search(rf"(?<!\S)(?:{pattern})(?!\S)", words):
            return agency, [*words[: found.start()].split(), *words[found.end() :].split()]
    return None, []


def _capitals(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).upper().split())

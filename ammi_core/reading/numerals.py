"""What a cell's text is: empty, a lost plot, a number under either decimal mark, or a word."""

import math
import re
import unicodedata

EMPTY, LOST, NUMBER, WORD = range(4)
_WORD = WORD, math.nan, math.nan, ""

UNSAVED = "#FORMULA!"  # stands for a formula that a workbook holds without its value

_ERROR = re.compile(r"#[^\W\d][\w/. ]+[!?]|#[¡¿][\w/. ]+[!?]|#(?:n/[adv]|nv|nb)|err:\d+", re.I)
_LOST = re.compile(
    r"[-–—−._*?/:\s]+|x{1,3}|m|#[\w/¡¿!?. ]+[!?]|#(?:n/?[adv]|nv|nb|n\.a\.|null|num)|err:\d+"
    r"|<?n[./ ]?[adrv]\.?>?|-?nan|nat|null|none|nil|s[./]?[di]\.?|k\.? ?a\.?|m\.?v\.?|miss(?:ing)?"
    r"|(?:missing|lost|no) (?:data|plot|value)|lost|dead|failed|not (?:available|harvested)|\\n"
    r"|(?:parcela )?perdid[ao]|falta(?:nte)?|sin datos?|sem dados?|ausente|manquante?|perdue?"
    r"|absente?|fehlt|fehlend|ausfall|mancante|pers[ao]|assente"
)
_PLAIN = re.compile(r"(-?)([0-9]{1,20})(?:([.,])([0-9]{1,20}))?")
_FORMS = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+{group}\d{{3}})"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", r"\."))
}
UNIT = (
    r"%|°[cf]?|[kmcd]?[gm]|mm|t|dt|q|qq|bu|lbs?|days?|d[ií]as|jours|tage|giorni|ppm"
    r"|(?:[kmcd]?g|t|tons?|tonnes?|dt|qq?|qx|bu|lbs?|sc|mt|no\.?)"
    r"(?: ?/ ?[a-z]+[²2]?|[ .·]?(?:ha|m|hl|kg|ac) ?[-−⁻] ?[12¹²])"
)
# Of a multiple comparison: "ab", "b-e", and "aB" for rows and columns at once. No month's name.
LETTERS = (
    r"(?!(?i:jan|gen|ene|feb|mai|mag|d[ei]c))"
    r"(?:[a-n]{1,10}(?: ?[A-H]{1,6})?|[a-n]-[b-z]|[A-H]{1,6} ?[a-h]{1,6}|(?<= )[A-H]{1,6})"
)
# After a number: its standard error or rank, then letters or stars; or else a unit.
_TRAILER = re.compile(
    r"(.*?\d)((?: ?(?:±|\+/?-) ?[\d.,]+| ?\(±? ?[\d.,]+\))?"
    rf"(?: ?(?:[*†‡]+|ns|{LETTERS}))?| ?(?i:{UNIT}))"
)


def classify(text: str) -> tuple[int, float, float, str]:
    """The kind; the value with a decimal point and with a decimal comma; what follows it."""
    if text[:1].isalpha() and text[-1].isdigit() and ":" not in text:  # most names
        return _WORD
    if plain := _PLAIN.fullmatch(text):  # nearly every number, by the short way
        sign, whole, mark, fraction = plain.groups()
        value = other = float(text.replace(",", "."))
        if mark:
            grouped = len(fraction) == 3 and len(whole) <= 3 and whole[0] != "0"
            other = float(sign + whole + fraction) if grouped else math.nan
        return (NUMBER, other, value, "") if mark == "," else (NUMBER, value, other, "")
    if not text:
        return EMPTY, math.nan, math.nan, ""
    if len(text) <= 40:
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
        if text[0] in "0123456789+-.,'":
            number, trailer = text.removeprefix("'").removesuffix("%").strip(), ""
            if marked := _TRAILER.fullmatch(number):
                number, trailer = marked[1], marked[2].strip()
            point, comma = _value(number, "."), _value(number, ",")
            if not (math.isnan(point) and math.isnan(comma)):
                return NUMBER, point, comma, trailer
        if _LOST.fullmatch(text.lower()):
            return LOST, math.nan, math.nan, ""
    return _WORD


_SIGNS = str.maketrans("−–’", "--'")


def _value(text: str, decimal: str) -> float:
    if not _FORMS[decimal].fullmatch(text):
        return math.nan
    for mark in " '.,".replace(decimal, ""):
        text = text.replace(mark, "")
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else math.nan


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #REF!, in any language."""
    return text[:1] in "#E" and bool(_ERROR.fullmatch(text))


def likely_number(text: str) -> str | None:
    """What a mistyped number was probably meant to be, to offer and never to assume."""
    letters_as_digits = text.translate(str.maketrans("oOlI", "0011"))
    single_marks = re.sub(r"([.,])[.,]+", r"\1", text)
    bare = re.sub(r"^[^\d-]+|\D+$", "", text)
    for guess in (letters_as_digits, single_marks, bare, text.replace(" ", "")):
        kind, _, _, trailer = classify(guess)
        if kind == NUMBER and not trailer and guess != text and re.search(r"\d", text):
            return guess
    return None

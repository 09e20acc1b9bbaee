"""From a text file's bytes to its characters."""

import codecs
import re

from ammi_core._util.errors import AmmiError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages for Latin letters, each with the characters that its users commonly write.
_WESTERN = "áàâãäåæçéèêëíìîïñóòôõöøúùûüßœ°ºªµ²±×–—’“”\xa0"
_LATIN = {
    "cp1252": _WESTERN,
    "cp1250": "áäâăąćčçďéęěíîĺľłńňóôöőřśşšţťúůüűýźżž°–\xa0",
    "cp1254": "çğıİöşüâ°–\xa0",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1256", "cp874", "koi8_r"]
_SAMPLE = 200_000


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    chosen = encoding or _marked(content)
    try:
        text, chosen = (content.decode(chosen), chosen) if chosen else _unmarked(content)
    except (LookupError, ValueError) as error:
        raise AmmiError(
            f"{name} cannot be read as {chosen} text. "
            "Save it as CSV UTF-8 or as a workbook, or choose another encoding."
        ) from error
    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise AmmiError(f"{name} is neither text nor a workbook. Save the trial as xlsx or CSV.")
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a"), chosen


def _marked(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else ""


def _unmarked(content: bytes) -> tuple[str, str]:
    text = content.decode("utf-8", errors="surrogateescape")
    if text.isascii() or not re.search("[\udc80-\udcff]", text):
        return text, "utf-8"
    sample = text[:_SAMPLE]
    stray = len(re.findall("[\udc80-\udcff]", sample))
    if len(re.findall("[^\x00-\x7f\udc80-\udcff]", sample)) >= stray:
        # UTF-8 into which a few lines were pasted from a Windows file.
        table = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return text.translate(table), "utf-8"
    encoding = _code_page(content[:_SAMPLE])
    return content.decode(encoding, errors="replace"), encoding


def _code_page(content: bytes) -> str:
    """General detectors are unsure of a few accented names, so Latin text is judged here."""
    fields = dict.fromkeys(re.split(rb"[\r\n\t,;]", content))
    sample = b" ".join(field for field in fields if not field.isascii())
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 3:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHER).best()
        if best:
            return best.encoding

    def plausible(encoding: str) -> int:
        text, usual = sample.decode(encoding, errors="replace"), _LATIN[encoding]
        return sum(
            this in usual or (this.lower() in usual and not before.islower())
            for before, this in zip(" " + text, text, strict=False)
        )

    return max(_LATIN, key=plausible)

"""From a text file's bytes to its characters."""

import codecs
import re

from ammi_core._util.errors import AmmiError
from ammi_core.reading.code_pages import likely_code_pages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "koi8_r": "Cyrillic, KOI8",
    "cp866": "Cyrillic, DOS",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Old Macintosh",
    "cp850": "Western, DOS",
    "cp852": "Central European, DOS",
    "iso8859_2": "Central European, ISO",
}
_SAMPLE = 200_000


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str, tuple[str, ...]]:
    """The text, the encoding that it was read in, and other encodings that may be the right one."""
    chosen = encoding or _marked(content)
    try:
        text, (chosen, *others) = (
            (content.decode(chosen), [chosen]) if chosen else _unmarked(content)
        )
    except (LookupError, ValueError) as error:
        raise AmmiError(
            f"{name} cannot be read as {chosen} text. "
            "Save it as CSV UTF-8 or as a workbook, or choose another encoding."
        ) from error
    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise AmmiError(f"{name} is neither text nor a workbook. Save the trial as xlsx or CSV.")
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a"), chosen, tuple(others)


def _is_latin(sample: str) -> bool:
    """Chinese in its code page is often valid UTF-8 in parts, but of no one script."""
    valid = re.sub("[\udc80-\udcff]", "", sample)
    latin = len(re.findall("[\xa0-\u017f\u2010-\u20ac\ufeff]", valid))
    return latin > 0.8 * len(valid) or len(valid) > 0.9 * len(sample)


def _marked(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else ""


def _unmarked(content: bytes) -> tuple[str, list[str]]:
    text = content.decode("utf-8", errors="surrogateescape")
    if text.isascii() or not re.search("[\udc80-\udcff]", text):
        return text, ["utf-8"]
    sample = "".join(re.findall("[^\x00-\x7f]+", text))[:_SAMPLE]
    if len(re.findall("[\udc80-\udcff]", sample)) <= len(sample) / 2 and _is_latin(sample):
        # UTF-8 into which a few lines were pasted from a Windows file.
        table = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return text.translate(table), ["utf-8"]
    encodings = likely_code_pages(content)
    return content.decode(encodings[0], errors="replace"), encodings

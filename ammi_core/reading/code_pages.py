"""Which legacy code page a text file is in.

General detectors need running text, and a trial has only a few names with accents. So each code
page is tried on those names, and scored by how likely its letters are in a language that uses it.
A cost is roughly minus the natural logarithm of a chance.
"""

import math
import re
from typing import NamedTuple


class Language(NamedTuple):
    common: str  # letters beyond ASCII; for a script of its own, all of them by frequency
    rare: str = ""
    unlikely: str = "(?!)"  # a pattern of spellings that the language lacks


_VOWEL = "aeiouyáéíóúàèìòùâêîôûäëïöüãõ"
_WESTERN = (
    Language("áéíóñ", "úü", f"[^{_VOWEL}]ñ|ñ(?![{_VOWEL}])|[áéíóú].*[áéíóú]"),
    Language("áéíóãçê", "úâôõà", "õ(?!e)|ã(?![oes]|$)|ç(?![aouãõáúó])|.à|[áéíóúêâô].*[áéíóúêâô]"),
    Language(
        "éè", "àâçêëîïôûùœ", "ç(?![aou])|è[aeiouy]|è.?[^e]?$(?<!ès)|^è|à.|ù.|[^aeiou]ë|[^aeou]ï|ê$"
    ),
    Language("äöü", "ßé"),
    Language("àèòù", "ìé", "[àèìòù].|[aeo][àèìòù]"),
    Language("åäö", "é"),
    Language("åæø", "é", "[æø][aiouy]|[aeiou][æø]"),
)
_CENTRAL = (
    Language("áíéěřščžý", "ůúňťďó", "[aeiouy]ě|^[ěůý]|[^aeiouyáéíěůýrl]č[^aeiouyáéírl]|[mnsl]ř"),
    Language("áíéščžýľ", "ťňôúäďóĺŕ"),
    Language("łóąęśżń", "ćź", "^[ąęń]|[ćńśź][aeiouy]|[aeouy][ąę]"),
    Language("áéöőóü", "íúű"),
    Language("čšžć", "đ", "[^aeiour][čć][^aeiour]"),
    Language("ăşţ", "âî", "ăo"),
)
_BALTIC = (
    Language("ėšžūč", "ąęįų", "[ąęų].|[aeou]ė"),
    Language("āēīšū", "ņļķģžč", "[āēīū][aeou]"),
    Language("äõü", "öšž"),
)
_TURKISH = (Language("ıüşçğöİ", "âî", "^ğ|[^aeıioöuü]ğ|[aeiou]ı|ı[aeiou]"),)
_CYRILLIC = (
    Language("оаеинсртвлкмдпяуйзбгьычхжцшюфэщёъ", "", "^[ьыъ]|[аеиоуыэюя][ьыъ]|[^аеиоуыэюяё]й"),
    Language("оаніивреткслдумпязьбгчхцжйюшєїфщґ", "", "^ь|[аеиоуіюя]ь"),
    Language("аиоенрстјвдуклпмзгбшчцњћљжхфђџ"),
)
_GREEK = (Language("αοιετνρσςκηπμλυίάόέγδήωύθχφβώξζψϊϋΐ", "", "ς.|σ$|[άέήίόύώ].*[άέήίόύώ]"),)
_ARABIC = (Language("اليمونرتبةدعسفكقهحجأشطصىخإزضثغذئءظآؤیپچگکژ", "", "ة."),)
_HEBREW = (Language("יוהלראתמבשנעםדקחפסכגטצןזךףץ", "", "[םןךףץ]."),)
_THAI = (Language("านรอก่เงมัยวีล้ทิดสตหบปคแะพขจุชไูใ็โ์ืำศึถธณผซษญภฟฐฝฉ", "", "^[ะ-ฺ็-๎]|[เ-ไ]$"),)

# Each with the cost of the code page itself: how seldom trials come in it.
_LATIN = {
    "cp1252": (0.0, _WESTERN),
    "cp1250": (2.0, _CENTRAL),
    "cp1254": (2.5, _TURKISH),
    "cp1257": (3.0, _BALTIC),
    "mac_roman": (3.5, _WESTERN),
    "cp850": (3.5, _WESTERN),
    "iso8859_2": (4.5, _CENTRAL),
    "cp852": (5.0, _CENTRAL),
}
_ALPHABETS = {
    "cp1251": (2.0, _CYRILLIC),
    "cp1253": (3.0, _GREEK),
    "cp1256": (4.0, _ARABIC),
    "cp874": (5.0, _THAI),
    "cp1255": (5.0, _HEBREW),
    "koi8_r": (6.0, _CYRILLIC[:1]),
    "cp866": (6.0, _CYRILLIC[:1]),
}
# The standards put their frequent characters first: these ranges of two bytes, with their cost.
_IDEOGRAPHS = {
    "gb18030": (1.0, ((0xB0A1, 0xD7F9, 6.5), (0xD8A1, 0xF7FE, 10.0), (0xA1A1, 0xA3FE, 8.0))),
    "cp932": (2.0, ((0x829F, 0x8396, 4.5), (0x889F, 0x9872, 6.5), (0x8140, 0x829A, 7.0))),
    "cp949": (3.0, ((0xB0A1, 0xC8FE, 5.8), (0xA1A1, 0xA3FE, 8.0))),
    "big5": (3.5, ((0xA440, 0xC67E, 6.8), (0xA140, 0xA3BF, 8.0))),
}
_SIGNS = "°ºªµ²³±×–—’‘“”«»®™€£§·½…№\xa0"
_FOREIGN, _SPELLING, _OTHER_LANGUAGE = 10.0, 5.0, 3.0
_DOUBT = 3.0  # another code page that costs less than this more may be the right one
_MOST_WORDS = 150


def likely_code_pages(content: bytes) -> list[str]:
    """The likeliest code page, then up to two that are nearly as likely and give other text."""
    fields = re.findall(rb"[^\r\n\t,; \"]*[\x80-\xff][^\r\n\t,; \"]*", _sample(content))
    names = list(dict.fromkeys(field[:80] for field in fields))[:_MOST_WORDS]
    costs = {page: _cost(page, names) for page in (*_LATIN, *_ALPHABETS, *_IDEOGRAPHS)}
    by_text: dict[str, str] = {}
    for page in sorted(costs, key=costs.__getitem__):
        if costs[page] <= min(costs.values()) + _DOUBT:
            by_text.setdefault(b" ".join(names).decode(page, "replace"), page)
    return list(by_text.values())[:3]


def _sample(content: bytes) -> bytes:
    """Distinct fields with bytes beyond ASCII, from the first such byte on."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 40, 0) if first else 0
    fields = dict.fromkeys(re.split(rb"[\r\n\t,; ]", content[start : start + 1_000_000]))
    return b" ".join([field[:200] for field in fields if not field.isascii()][:_MOST_WORDS])


def _cost(page: str, names: list[bytes]) -> float:
    texts = [name.decode(page, "replace") for name in names]
    if page in _IDEOGRAPHS:
        prior, ranges = _IDEOGRAPHS[page]
        return prior + sum(_ideograph_cost(text, page, ranges) for text in texts)
    prior, languages = _LATIN.get(page) or _ALPHABETS[page]
    found = [word for text in texts for word in re.findall(r"[A-Za-z\x80-\uffff]+", text)]
    found = [word for word in found if not word.isascii()]
    by_word = [[_word_cost(word, each, page in _LATIN) for each in languages] for word in found]
    # Most names are in one language, but a trial may have sites in several countries.
    return prior + min(
        sum(min(costs[n], min(costs) + _OTHER_LANGUAGE) for costs in by_word)
        for n in range(len(languages))
    )


def _word_cost(word: str, language: Language, latin: bool) -> float:
    lower = word.replace("İ", "i").lower()
    cost = _SPELLING * len(re.findall(language.unlikely, lower))
    for n, letter in enumerate(word):
        before, small = word[n - 1 : n] if n else "", letter if letter == "İ" else lower[n]
        if letter.isupper() and before.islower() and not (letter + before).isascii():
            cost += _SPELLING
        elif letter.islower() and word[max(n - 2, 0) : n].isupper() and n > 1:
            cost += _SPELLING / 2
        if letter.isascii():
            cost += 0 if latin else _SPELLING
        elif letter in _SIGNS:
            inside = 0 < n < len(word) - 1 and letter not in "’–—\xa0·×°"
            cost += _FOREIGN if inside or (letter in "³±" and len(word) > 2) else 2.5
        elif not latin:
            rank = language.common.find(small)
            cost += _FOREIGN if rank < 0 else 2.3 + math.log(1 + (rank / 9) ** 2)
        else:
            cost += 2.0 if small in language.common else 3.5 if small in language.rare else _FOREIGN
            cost += 3.0 * (n > 1 and not (before.isascii() or word[n - 2].isascii()))
    vowelless = latin and len(word) > 1 and not any(map(str.isascii, word))
    return cost + _SPELLING * vowelless


def _ideograph_cost(text: str, page: str, ranges: tuple[tuple[int, int, float], ...]) -> float:
    cost = _SPELLING * len(re.findall(r"[a-z](?=[^\x00-\x7f])|[^\x00-\x7f](?=[a-z])", text))
    for letter in re.findall(r"[^\x00-\x7f]", text):
        code = int.from_bytes(letter.encode(page, "replace"))
        if page == "cp932" and 0xA6 <= code <= 0xDF:  # narrow katakana
            cost += 4.6
        elif page in ("gb18030", "cp949") and code & 0xFF < 0xA1:
            cost += 14.0
        else:
            cost += next((own for low, high, own in ranges if low <= code <= high), 13.0)
    return cost

"""The units that people write in titles, in cells and in cell formats."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from hedgenet.formats.source import key, tidy


class Unit(NamedTuple):
    """Units of one `kind` convert by their `size`. Each currency is a kind of its own."""

    name: str
    kind: str
    size: float = 1.0


PERCENT = Unit("%", "share", 0.01)

_SIZES: dict[str, dict[str, float]] = {
    "time": {
        "ns": 1e-9, "us μs microsecond": 1e-6, "ms msec millisecond millisekunden": 1e-3,
        "s sec second sek sekunden seconde segundo": 1, "min minute minuten minuto": 60,
        "h hr hour stunden heure hora": 3600, "d day tage jour día": 86_400, "wk week wochen": 604_800,
    },
    "length": {
        "mm": 1e-3, "cm": 1e-2, "m meter metre": 1, "km kilometer kilometre": 1e3, "ft": 0.3048, "mi mile": 1609.344,
    },
    "hops": {"hop": 1},
    "share": {"% percent pct": 0.01},
}  # fmt: skip
_CURRENCIES = {"€": "eur euro", "$": "usd dollar us$", "£": "gbp", "¥": "jpy", "₹": "inr", "CHF": "chf fr. sfr"}
_CURRENCIES |= {"₩": "krw", "₽": "rub", "₺": "try", "₪": "ils", "R$": "brl", "AUD": "a$ au$", "CAD": "c$ ca$"}
_CURRENCIES |= {code: code.lower() for code in ("CNY", "CZK", "DKK", "NOK", "PLN", "SEK")}
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "tsd": 1e3, "000": 1e3, "m": 1e6, "mio": 1e6, "million": 1e6, "bn": 1e9}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_WORDS = {
    word: (kind, size) for kind, sizes in _SIZES.items() for words, size in sizes.items() for word in words.split()
}
_MONEY = {word: sign for sign, words in _CURRENCIES.items() for word in [sign.lower(), *words.split()]}
MONEY_KINDS = frozenset(_CURRENCIES)


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit with this name, such as `ms`, `Gbit/s` or `k€`, or None if it is not a known one."""
    name = tidy(text)
    spelt = unicodedata.normalize("NFKC", name).removeprefix("in ").replace(" ", "").replace("'", "")
    word = spelt.lower()
    if spelt == "M" or (word != "m" and word.removesuffix("s") in _MULTIPLES and word != "ms"):
        return Unit(name, "count", _MULTIPLES[word.removesuffix("s")])
    for singular in (word, word.removesuffix("s")):
        if singular in _WORDS:
            return Unit(name, *_WORDS[singular])
    if rate := re.fullmatch(r"([kKmMgGtT]?)(?:(?i:bit(?:s)?(?:/s|ps)?)|b(?:ps|/s)|(B)(?:ps|/s))", spelt):
        return Unit(name, "rate", _PREFIXES[rate[1].lower()] * (8 if rate[2] else 1))
    if rate := re.fullmatch(r"([kmgt]?)(?:bps|w)", word):
        return Unit(name, "power" if word.endswith("w") else "rate", _PREFIXES[rate[1]])
    for multiple, size in [("", 1.0), *_MULTIPLES.items()]:
        for money in (word.removeprefix(multiple), word.removesuffix(multiple)):
            if (money != word or not multiple) and (sign := _MONEY.get(money) or _MONEY.get(money.removesuffix("s"))):
                return Unit(name, sign, size)
    return None


def split_title(title: str) -> tuple[str, Unit | None]:
    """A column's key and its unit, from `Delay (ms)`, `Delay in ms`, `delay_ms` or `Delay/ms`."""
    text = unicodedata.normalize("NFKC", tidy(title))
    if bracket := re.search(r"[(\[]([^()\[\]]*)[)\]]$", text):
        words = bracket[1].split()
        unit = unit_named(bracket[1]) or (PERCENT if "%" in words[:1] else None)  # as in (% of the delay)
        return key(text), unit
    for gap in re.finditer(r" in |[ _/,]+|(?=%$)", text):
        if gap.start() and (unit := unit_named(text[gap.end() :])):
            return key(text[: gap.start()]), unit
    return key(text), None


class Shown(float):
    """A workbook's number with the unit that its format shows, such as 30 for a cell that shows 30%."""

    unit: Unit
    signed: bool = False

    def __str__(self) -> str:
        return f"{float(self):{'+' * self.signed}.12g}{' ' * (self.unit != PERCENT)}{self.unit.name}"


@lru_cache(maxsize=256)
def _unit_of_format(number_format: str) -> tuple[Unit | None, float]:
    """The unit that a cell format shows, and the factor from the stored number to the shown one."""
    positive = re.sub(r"[_*].|\[[^$\]][^\]]*\]|\[\$-[^\]]*\]", "", number_format.split(";")[0])
    if "%" in re.sub(r'"[^"]*"|\\.', "", positive):
        return PERCENT, 100.0
    if re.search(r"[0#],+(?![,0#])", positive):  # it shows thousands, and the stored number has no such unit
        return None, 1.0
    literals = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([€$£¥₹])', positive)
    return unit_named("".join(map("".join, literals))), 1.0


def as_shown(value: float, number_format: str) -> float:
    """A workbook's number, as a `Shown` if its format has a unit."""
    unit, factor = _unit_of_format(number_format)
    if unit is None:
        return value
    shown = Shown(value if factor == 1 else f"{value * factor:.15g}")
    shown.unit, shown.signed = unit, number_format.lstrip('\\"').startswith("+")
    return shown

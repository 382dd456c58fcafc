"""Units of measure as headers write them, such as `k€/start`, `MW per 15 min` or `$/MW²h`."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

WATTS = {"W": 1, "kW": 10**3, "MW": 10**6, "GW": 10**9}


@dataclass(frozen=True)
class Measure:
    """Exponents of each dimension, and a size in whole money, hours, gigajoules and `power_unit`."""

    money: int = 0
    power: int = 0
    time: int = 0
    heat: int = 0
    share: int = 0
    size: Fraction = Fraction(1)
    power_unit: str = ""
    currency: str = ""

    def times(self, other: "Measure", exponent: int) -> "Measure":
        size = self.size * other.size**exponent
        if self.power_unit and other.power_unit:
            size *= Fraction(WATTS[other.power_unit], WATTS[self.power_unit]) ** (other.power * exponent)
        return Measure(
            self.money + other.money * exponent,
            self.power + other.power * exponent,
            self.time + other.time * exponent,
            self.heat + other.heat * exponent,
            self.share + other.share * exponent,
            size,
            self.power_unit or other.power_unit,
            self.currency or other.currency,
        )

    def factor(self, fleet_unit: str) -> Fraction:
        return self.size * Fraction(WATTS[self.power_unit or fleet_unit], WATTS[fleet_unit]) ** self.power


NONE = Measure()
_HOURS = {
    "s sec secs second seconds": Fraction(1, 3600),
    "min mins minute minutes": Fraction(1, 60),
    "quarterhour quarterhours qh": Fraction(1, 4),
    "halfhour halfhours": Fraction(1, 2),
    "h hr hrs hour hours std": Fraction(1),
    "d day days": Fraction(24),
    "wk week weeks": Fraction(168),
}
_BTU = Fraction("1.05505585262e-6")
_GIGAJOULES = {"gj": Fraction(1), "mj": Fraction("1e-3"), "kj": Fraction("1e-6"), "btu": _BTU, "mmbtu": _BTU * 10**6}
_CODES = (
    "aed ars aud bdt bgn brl cad chf clp cny cop czk dkk egp ghs hkd huf idr ils irr isk jpy kes krw kzt lkr mad mxn "
    "myr ngn nok npr nzd pen php pkr pln qar ron rsd rub sar sek sgd thb try twd uah usd vnd zar kr zł kč ft rmb yen "
    "yuan rand peso ₩ ₽ ₺ ₦ ₱ ฿"
)
_CURRENCIES = {
    "$": "$ dollar dollars",
    "EUR": "€ eur euro euros",
    "GBP": "£ gbp",
    "INR": "₹ inr rs",
    "¥": "¥",
    "": "money currency cu mu",
    **{code.upper(): code for code in _CODES.split()},
}
_SYMBOLS = {"$": ("USD", "CAD", "AUD", "NZD", "MXN", "SGD", "HKD", "BRL"), "¥": ("JPY", "CNY")}
_MULTIPLES = {"k": 10**3, "thousand": 10**3, "thousands": 10**3, "000": 10**3, "000s": 10**3, "tsd": 10**3}
_MULTIPLES |= dict.fromkeys(("m", "mm", "mn", "mio", "million", "millions"), 10**6)
SWITCHES = {"start": "startup_cost", "startup": "startup_cost", "stop": "shutdown_cost", "shutdown": "shutdown_cost"}
_FILLERS = {"in", "of", "x", "net", "gross", "rated", "nominal", "real", "electric", "el", "e", *SWITCHES}
_DOLLARS = {
    "us": "usd",
    "a": "aud",
    "au": "aud",
    "c": "cad",
    "ca": "cad",
    "nz": "nzd",
    "s": "sgd",
    "hk": "hkd",
    "r": "brl",
}


def _atoms() -> dict[str, Measure]:
    atoms = {word: Measure(time=1, size=size) for names, size in _HOURS.items() for word in names.split()}
    atoms |= {word: Measure(heat=1, size=size) for word, size in _GIGAJOULES.items()}
    atoms |= dict.fromkeys(("%", "pct", "percent"), Measure(share=1, size=Fraction(1, 100)))
    atoms |= dict.fromkeys(("¢", "c", "ct", "cent", "cents", "p", "pence"), Measure(money=1, size=Fraction(1, 100)))
    for unit, spelt in zip(WATTS, ("watt", "kilowatt", "megawatt", "gigawatt"), strict=True):
        power, short = Measure(power=1, power_unit=unit), unit.lower()
        atoms |= dict.fromkeys((short, f"{short}e", f"{short}el", spelt, f"{spelt}s"), power)
        atoms |= dict.fromkeys((f"{short}h", f"{short}he", f"{short}hel", f"{short}hr"), replace(power, time=1))
    for currency, names in _CURRENCIES.items():
        for word in names.split():
            atoms[word] = Measure(money=1, currency=currency)
            for prefix, size in (("k", 10**3), ("t", 10**3), ("m", 10**6)):
                atoms[prefix + word] = replace(atoms[word], size=Fraction(size))
    return atoms


_ATOMS = _atoms()


def tokens(text: str) -> list[str]:
    """Lower-case words, numbers, exponents and signs. Other punctuation only parts them."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    text = re.sub(r"(?<![a-z])(quarter|half)[\s_-]*(?:of[\s_-]*)?(?:an[\s_-]*)?(?=h)", r"\1", text)
    text = re.sub(r"(?<=\d)[,' ](?=000)", "", text).replace("**", "^")
    text = re.sub(rf"(?<![a-z])({'|'.join(_DOLLARS)})\$", lambda found: f"{_DOLLARS[found[1]]} ", text)
    text = re.sub(r"(?:(?<=[wh)])|(?<=min))\^?(-1|2)(?![\d.,])", r"^\1", text)
    return re.findall(r"\^-?\d|000s|\d+(?:[.,]\d+)?|[^\W\d_]+|[^\w\s()\[\]{}.,:;'’\"*·⋅×&?!#†–-]", text)


def measure_of(words: Sequence[str]) -> Measure | None:
    """None unless every word is understood. All that follows a `/` or `per` divides."""
    measure, sign = NONE, 1
    of_money = any(_ATOMS.get(word, NONE).money for word in words)
    for index, word in enumerate(words):
        following = words[index + 1] if index + 1 < len(words) else ""
        if word in ("/", "per") and following:
            sign = -1
        elif word in _ATOMS:
            exponent = int(following[1:]) if re.fullmatch(r"\^-?\d", following) else 1
            measure = measure.times(_ATOMS[word], sign * exponent)
        elif word in _MULTIPLES and sign > 0 and of_money:
            measure = replace(measure, size=measure.size * _MULTIPLES[word])
        elif re.fullmatch(r"19[5-9]\d|20\d\d", word) and of_money:
            continue  # the year of the prices
        elif count := _count(word, _ATOMS.get(following, NONE), of_money and sign > 0):
            measure = replace(measure, size=measure.size * count**sign)
        elif word not in _FILLERS and not (word[0] == "^" and index and words[index - 1] in _ATOMS):
            return None
    return measure


def _count(word: str, of: Measure, of_money: bool) -> Fraction | None:
    """The 15 of `15 min`, or the 1000 of `1000 $`."""
    is_duration = of.time and not of.power and re.fullmatch(r"[0-9]{1,4}([.,][0-9]{1,2})?", word)
    is_multiple = (of_money or of != NONE) and re.fullmatch(r"10{2,9}", word)
    return Fraction(word.replace(",", ".")) if is_duration or is_multiple else None


def names_a_unit(words: Sequence[str], *, of_money: bool = False) -> bool:
    """Among other words. A lone letter, as in `y/n`, does not count."""
    atoms = [_ATOMS[word] for word in words if word in _ATOMS and (len(word) > 1 or not word.isalpha())]
    return any(atom.money or not of_money for atom in atoms)


def distinct_currencies(named: set[str]) -> list[str]:
    """A symbol is not told apart from a code that it can stand for."""
    return sorted(name for name in named if name and named.isdisjoint(_SYMBOLS.get(name, ())))

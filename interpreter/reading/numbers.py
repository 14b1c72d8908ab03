"""Numbers as people and spreadsheets write them, read exactly in any decimal context."""

from __future__ import annotations

import re
from decimal import Decimal
from numbers import Integral, Rational, Real

from ..support import limits
from .fields import StoredPercent

_LARGEST = 10**limits.MAX_NUMBER_POWER
_TOO_LARGE = f"is beyond the limit of 10^{limits.MAX_NUMBER_POWER} for a number"
_TOO_FINE = f"has more than the limit of {limits.MAX_DECIMAL_PLACES} decimal places"

# Not NFKC, which would turn 10 squared into 102.
_PLAIN: dict[int, int | str | None] = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\u2015"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u202d\u2060\ufeff")),
    0x2019: "'",
}
_CURRENCY = re.compile(r"US ?\$|USD|\$ ?US", re.IGNORECASE)
_PARTS = re.compile(r"([-+($ ]*)([0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:[eE]([-+]?[0-9]+))?([-)$% ]*)")
_AROUND = re.compile(
    r"(?:[-+]?\$?#|\$[-+]#|\$?\(#\)|\(\$#\)|\$?#-)|(?:[-+]?#[$%]|\(#[$%]\)|\(#\)[$%])"
)
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:[{mark}]([0-9]*))?"
    )
    for mark, group in (".,", ",.")
}
_SIMPLE = re.compile(r"-?[1-9][0-9]{0,17}(?:\.[0-9]{1,30})?|0\.[0-9]{1,30}").fullmatch
# Excel shows a number of twelve digits or more like this, and saves only what it shows.
SHORTENED = re.compile(r"-?[0-9][.,][0-9]{2,5}E\+1[1-9]")
_NUMERIC = re.compile(r"[-+($%) .,']*[0-9][-+($%) .,'0-9eE]*")
_ERROR_VALUE = re.compile(
    r"#(?:N/A|N/?[VD]|[A-Z¡¿][A-Z/0_]+[!?]|GETTING_DATA|#{2,})|Err:[0-9]{3}", re.IGNORECASE
)


class NumberError(ValueError):
    """A value cannot be used as a number. The message gives the value and the cause."""


class NotNumericError(NumberError):
    """The value is words, not a faulty attempt at a number."""


class Percentage(Decimal):
    """A number that was written with %, and so is not an amount of money."""


def parse_number(text: str, decimal: str = ".") -> Decimal | None:
    """The number in `text` with its written decimal places, or None where it is blank."""
    if type(text) is StoredPercent:
        return Percentage(_within_limits(Decimal(text), text))
    if len(text) < 19 and text.isdigit() and text.isascii():
        return Decimal(text)
    if decimal == "." and _SIMPLE(text):
        return Decimal(text)
    plain = text.strip()
    # The two ends of a long text are enough to refuse it.
    plain = plain_text(plain if len(plain) < 600 else plain[:300] + plain[-300:])
    if not plain:
        return None
    plain = _CURRENCY.sub("$", plain.removeprefix("'"))
    if plain.replace(" ", "") in ("-", "--", "$-", "-$"):
        return Decimal(0)
    if is_error_value(plain):
        raise NumberError(f"{quoted(text)} is a spreadsheet error, not a value")
    if not _NUMERIC.fullmatch(plain):
        raise NotNumericError(f"{quoted(text)} is not a number")
    if len(plain) > limits.MAX_NUMBER_LENGTH:
        limit = f"the limit of {limits.MAX_NUMBER_LENGTH} characters for a number"
        raise NumberError(f"{quoted(text)} is longer than {limit}")
    parts = _PARTS.fullmatch(plain)
    around = f"{parts[1]}#{parts[4]}".replace(" ", "") if parts else ""
    if not parts or not _AROUND.fullmatch(around):
        raise NumberError(f"{quoted(text)} is not a well-formed number")
    digits = _DIGITS[decimal].fullmatch(parts[2])
    if not digits or not (digits[1] or digits[3]):
        mark = "point" if decimal == "." else "comma"
        cause = f"with a decimal {mark}, its digits are wrongly grouped"
        raise NumberError(f"{quoted(text)} is not a well-formed number: {cause}")
    whole = digits[1].replace(digits[2], "") if digits[2] else digits[1]
    fraction = digits[3] or ""
    exponent = int(parts[3] or 0) - len(fraction) - (2 if "%" in around else 0)
    if abs(exponent) > 10_000:  # Decimal itself refuses far larger ones.
        raise NumberError(f"{quoted(text)} {_TOO_LARGE if exponent > 0 else _TOO_FINE}")
    sign = "-" if "-" in around or "(" in around else ""
    number = _within_limits(Decimal(f"{sign}{whole}{fraction}E{exponent}"), text)
    return Percentage(number) if "%" in around else number


def to_decimal(value: object) -> Decimal:
    """A Python or NumPy number, or its text, as a Decimal. A float gives its shortest form."""
    if isinstance(value, Decimal):
        return _within_limits(value)
    if isinstance(value, str):
        number = parse_number(value)
        if number is None:
            raise NotNumericError("a blank is not a number")
        return number
    if isinstance(value, float):
        return _within_limits(Decimal(float.__repr__(value).removesuffix(".0")))
    kind = type(value).__name__
    if isinstance(value, Integral) and kind not in ("bool", "timedelta64"):
        if abs(whole := int(value)) > _LARGEST:
            raise NumberError(f"the value {_TOO_LARGE}")
        return Decimal(whole)
    if isinstance(value, Real) and not isinstance(value, Rational):
        # str gives the shortest form of a float32 too, where float() would add digits.
        return to_decimal(str(value).removesuffix(".0"))
    raise NotNumericError(f"a value of type {kind} is not a number")


def plain_text(text: str) -> str:
    """Trimmed, with typographic dashes, spaces and full-width forms as ASCII."""
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def is_error_value(text: str) -> bool:
    """Whether this is what a spreadsheet shows for a failed cell, such as #REF! or ####."""
    return _ERROR_VALUE.fullmatch(text) is not None


def is_number(text: str, marks: str = ".,") -> bool:
    """Whether `text` is a number under any of these decimal marks."""
    for mark in marks:
        try:
            return parse_number(text, mark) is not None
        except NumberError:
            continue
    return False


def quoted(text: str) -> str:
    text = str(text.strip())
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _within_limits(number: Decimal, text: str = "") -> Decimal:
    sign, digits, exponent = number.as_tuple()
    if not isinstance(exponent, int):
        cause = "is not a finite number"
    elif number.copy_abs() > _LARGEST:
        cause = _TOO_LARGE
    elif exponent < -limits.MAX_DECIMAL_PLACES:
        cause = _TOO_FINE
    elif not number:
        return Decimal((0, (0,), min(exponent, 0)))
    else:
        return Decimal((sign, digits + (0,) * exponent, 0)) if exponent > 0 else number
    raise NumberError(f"{quoted(text or str(number))} {cause}")

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbcspec.reading.numbers import NotNumericError, NumberError, parse_number, to_decimal

WRITTEN = {
    "1234": "1234",
    " 1,234.50 ": "1234.50",
    "$1,234": "1234",
    "US$ 1,234": "1234",
    "(1,234)": "-1234",
    "($1,234)": "-1234",
    "$ (1,234)": "-1234",
    "-$5": "-5",
    "$-5": "-5",
    "1,234-": "-1234",
    "−5": "-5",
    "+5": "5",
    "'-5": "-5",
    "-": "0",
    "\u2014": "0",
    " $-   ": "0",
    "(0.00)": "0.00",
    "2.5E+09": "2500000000",
    "1.5e-3": "0.0015",
    "21%": "0.21",
    "(2.50%)": "-0.0250",
    ".5": "0.5",
    "5.": "5",
    "1\u00a0234\u00a0567.8": "1234567.8",
    "1’234": "1234",
    "\uff11\uff12": "12",
    "1000000000000000000.01": "1000000000000000000.01",
}


@pytest.mark.parametrize(("text", "expected"), WRITTEN.items())
def test_spellings_keep_their_places_in_any_context(text, expected):
    with decimal.localcontext(prec=2, Emax=3, traps=list(decimal.getcontext().traps)):
        assert str(parse_number(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [("1.234,50", "1234.50"), ("1,234", "1.234"), ("1.234", "1234"), ("2,5E+09", "2500000000")],
)
def test_decimal_comma(text, expected):
    assert str(parse_number(text, ",")) == expected


def test_blank_is_none():
    assert parse_number("") is parse_number(" \u00a0") is None


@pytest.mark.parametrize(
    "text",
    [
        *["1,23,4", "12,34", "1234,567", "0,123", "1,234 567", "1.2.3", "1 2", "1,", "(5", "5)"],
        *["-(5)", "--5", "-5-", "$5%", "1e", "2022-12-31", "#REF!", "#N/A", "#####", "Err:502"],
        *["1e22", "1e-201", "1e" + "9" * 30, "0e" + "9" * 30, "9" * 5000],
    ],
    ids=lambda text: text[:12],
)
def test_faulty_numbers_are_not_taken_for_words(text):
    with pytest.raises(NumberError) as caught:
        parse_number(text)
    assert not isinstance(caught.value, NotNumericError)


@pytest.mark.parametrize("text", ["NaN", "inf", "n/a", "10\u00b2", "1_000", "5k", "\u20ac5", "."])
def test_words(text):
    with pytest.raises(NotNumericError):
        parse_number(text)


@given(st.integers(-(10**20), 10**20), st.sampled_from(".,"), st.booleans())
def test_formatted_cents_read_back(cents, mark, brackets):
    text = f"{abs(cents) // 100:,}.{abs(cents) % 100:02}"
    if mark == ",":
        text = text.translate(str.maketrans(".,", ",."))
    if cents < 0:
        text = f"({text})" if brackets else f"-{text}"
    assert Fraction(parse_number(text, mark)) == Fraction(cents, 100)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (10**18, "1000000000000000000"),
        (0.1, "0.1"),
        (2.5e18, "2500000000000000000"),
        (-0.0, "0"),
        (Decimal("1.50"), "1.50"),
        ("$1,234", "1234"),
        (np.float64(0.1), "0.1"),
        (np.float32(0.1), "0.1"),
        (np.int64(-7), "-7"),
    ],
)
def test_python_values(value, expected):
    assert str(to_decimal(value)) == expected


def test_unusable_python_values():
    infinite = [float("nan"), float("inf"), np.float32("nan"), Decimal("sNaN")]
    oversize = [10**5000, 1e300, Decimal("1e999999")]
    for value in [*infinite, *oversize, True, np.True_, None, "", [1], 1j, np.timedelta64(1)]:
        with pytest.raises(NumberError):
            to_decimal(value)

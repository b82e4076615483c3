"""Numbers as they are printed: rounded, with the language's decimal mark, and a power of ten where zeros pile up."""

from __future__ import annotations

import math
from decimal import Context, Decimal

from epiproof._typeset.mathematics.nodes import MINUS, NEGATIVE, PLUS, TIMES, Digits, Letters, Row, Scripts, Sign

GROUP_SPACE = "\u202f"  # between thousands: neither a point nor a comma, which readers take both ways
SMALLEST_PLAIN, LARGEST_PLAIN = -4, 9  # powers of ten between which a number is written out
EXACT_DIGITS = 12  # a fraction whose decimal needs more stays a fraction


def decimal_row(number: Decimal, mark: str) -> Row:
    sign = (NEGATIVE,) if number < 0 else ()
    exact = Context(prec=max(1, len(number.as_tuple().digits)))
    size = number.copy_abs().normalize(exact)
    power = size.adjusted()
    if size == 0 or SMALLEST_PLAIN <= power <= LARGEST_PLAIN:
        return *sign, digits(f"{size:f}", mark)
    exponent = (NEGATIVE, Digits(str(-power))) if power < 0 else (Digits(str(power)),)
    mantissa = size.scaleb(-power, exact)
    front = () if mantissa == 1 else (digits(f"{mantissa:f}", mark), TIMES)
    return *sign, *front, Scripts(Digits("10"), (), exponent)


def digits(text: str, mark: str) -> Digits:
    whole, point, decimals = text.partition(".")
    if len(whole) > 4:
        whole = f"{int(whole):,}".replace(",", GROUP_SPACE)
    return Digits(whole + (mark + decimals if point else ""))


def rounded_row(value: float | complex, significant: int, mark: str) -> Row:
    if isinstance(value, complex) and value.imag:
        imaginary = (*rounded_row(abs(value.imag), significant, mark), Letters("i"))
        imaginary = imaginary[1:] if imaginary[:-1] == (Digits("1"),) else imaginary
        if not value.real:
            return (NEGATIVE, *imaginary) if value.imag < 0 else imaginary
        return *rounded_row(value.real, significant, mark), MINUS if value.imag < 0 else PLUS, *imaginary
    real = float(value.real)
    if math.isnan(real):
        return (Sign("–"),)
    if math.isinf(real):
        return (NEGATIVE, Sign("∞")) if real < 0 else (Sign("∞"),)
    # Whole digits are never rounded to zeros, which would pass for measured ones.
    if 10**significant <= abs(real) < 10 ** (LARGEST_PLAIN + 1):
        return decimal_row(Decimal(round(real)), mark)
    return decimal_row(Decimal(f"{real:.{significant}g}"), mark)


def exact_decimal(numerator: int, denominator: int) -> Decimal | None:
    """The fraction as a decimal, if a short one is exactly equal to it."""
    decimal = Context(prec=EXACT_DIGITS).divide(Decimal(numerator), Decimal(denominator))
    return decimal if decimal.as_integer_ratio() == (numerator, denominator) else None

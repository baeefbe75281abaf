"""Money is whole minor units. This is the one place that rounds."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

# ISO 4217 minor units.
_CURRENCIES = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF",
    2: """AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BRL BSD BTN BWP BYN BZD
    CAD CDF CHF CNY COP CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ
    GYD HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA
    MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR
    RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD
    TWD TZS UAH USD UYU UZS VES WST XCD XCG YER ZAR ZMW ZWG""",
    3: "BHD IQD JOD KWD LYD OMR TND",
}
DECIMALS = {code: places for places, codes in _CURRENCIES.items() for code in codes.split()}
_GRAIN = 2**30


def round_money(minor: ArrayLike, currency: str) -> NDArray[np.int64]:
    """Round to seven decimals of the major unit, then half away from zero to the minor unit.

    The first step stops float noise from deciding an exact tie. Both are done at once, by
    moving the tie down by half of the seventh decimal.
    """
    amounts = np.asarray(minor, dtype=np.float64)
    size = np.abs(amounts)
    whole = np.floor(size)
    whole += size - whole >= 0.5 - 0.5 * 10.0 ** (DECIMALS[currency] - 7)
    return np.copysign(whole, amounts).astype(np.int64)


def round_amount(minor: float | Fraction, currency: str) -> int:
    return int(round_money(float(minor), currency))


def exact_sum(amounts: ArrayLike) -> Fraction:
    """Add unrounded amounts in fixed point, so that order and chunking cannot move the sum."""
    values = np.asarray(amounts)
    if values.dtype.kind != "f":
        return Fraction(int(values.sum()))
    whole = np.rint(values)
    parts = ((values - whole) * _GRAIN).astype(np.int64)
    return int(whole.astype(np.int64).sum()) + Fraction(int(parts.sum()), _GRAIN)


def to_major(minor: int, currency: str) -> Decimal:
    return Decimal(int(minor)).scaleb(-DECIMALS[currency])

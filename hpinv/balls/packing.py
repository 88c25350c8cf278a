"""Balls as integers, without loss. Importing this module lets ``arb`` and ``acb`` pickle and copy."""

import copyreg
from typing import TypeAlias

from flint import acb, arb

from hpinv.compatibility import stored

#: (m, e, r, f) for m·2^e ± r·2^f, or one of "nan", "inf", "-inf" and "any".
Packed: TypeAlias = tuple[int, int, int, int] | str


def pack(x: arb) -> Packed:
    """The ball as plain integers."""
    if x.is_finite():
        (m, e), (r, f) = x.mid().man_exp(), x.rad().man_exp()
        return int(m), int(e), int(r), int(f)
    if x.is_nan():
        return "nan"
    return "inf" if x > 0 else "-inf" if x < 0 else "any"


@stored
def unpack(packed: Packed) -> arb:
    """The ball that was packed, bit for bit."""
    if isinstance(packed, str):
        return arb(0, arb.pos_inf()) if packed == "any" else arb(float(packed))
    m, e, r, f = packed
    x = arb((m, e), (r, f))
    if r and x.rad() != arb((r, f)):
        # Arb may round a radius up as it takes it; a slightly smaller one then lands on the right value.
        for below in ((r << 40) - 1, (r << 40) - (1 << (r.bit_length() + 10))):
            closer = arb((m, e), (below, f - 40))
            if closer.rad() == arb((r, f)):
                return closer
    return x


copyreg.pickle(arb, lambda x: (unpack, (pack(x),)))
copyreg.pickle(acb, lambda z: (acb, (z.real, z.imag)))

"""Other roundings than this machine's: inputs moved in their last digits, and other start vectors.

`pytest --rounding N` runs the tests in rounding number N. A test that passes in one and fails in
another passes by luck, and will fail on some reader's processor.
"""

import math
import struct
import zlib

from kybe_lib._common import arguments
from kybe_lib.fem._solver import lanczos
from kybe_lib.geometry import model

POINT, COUPLING = model._point, arguments.coupling


def last_digits_moved(value, rounding):
    """Set the last two bits by the others. Equal numbers stay equal, and a second call is idle."""
    if value == 0 or not math.isfinite(value):
        return value
    leading = struct.unpack("<Q", struct.pack("<d", value))[0] & ~3
    last = zlib.crc32(repr((leading, rounding)).encode()) >> 7 & 3
    return struct.unpack("<d", struct.pack("<Q", leading | last))[0]


def use_rounding(patch, rounding):
    """Move every coordinate and coupling that is given from now on. `patch` is a MonkeyPatch."""

    def point(name, value):
        return tuple(last_digits_moved(x, rounding) for x in POINT(name, value))

    def coupling(name, value):
        return last_digits_moved(COUPLING(name, value), rounding)

    patch.setattr(model, "_point", point)
    patch.setattr(arguments, "coupling", coupling)
    patch.setattr(lanczos, "SEED", rounding)

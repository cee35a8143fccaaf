"""Scripts with holes, and following them in order with no branch to mispredict.

A token is value << 3, plus EMITS if the value is to be written, plus what comes after it: the next
token, a hole and then the next token, a hole that ends the script, or the end.
"""

import numpy as np

from boltzword.compiled import Array, helper

ONWARD, HOLE, LAST_HOLE, END, EMITS = range(5)


@helper
def onward(token: int, at: int, inner: int, stack: Array, top: int) -> tuple[int, int, int]:
    """The next place, the new top, and 1 if that place is `inner`, where a hole's script starts.

    The top begins at 1, and is 0 when the outermost script has ended.
    """
    low, high = -(token & 1), -(token >> 1 & 1)
    enters, ends = low ^ high, low & high
    waiting, stack[np.uint64(top)] = stack[np.uint64(top - 1)], at + 1
    at = (at + 1) & ~(low | high) | inner & enters | waiting & ends
    return at, top + ends - (low & ~high), -enters

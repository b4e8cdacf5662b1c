"""Waves along one in-plane direction of the grid: the basis in which the preconditioner works.

On an even grid they are the Fourier modes. On an uneven one, the vibration modes of a ring of
linear elements take their place. Two neighbouring modes then act as a cosine and a sine, and
the preconditioner ignores the weak coupling between different pairs.

Fields are transformed to the waves and back in place. SciPy's FFT cannot be called from a kernel,
and a small cell must be solved in one call to be quick. Two real load cases travel as one complex
field.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh

from ..._util import Array, inline, subroutine
from .algebra import load, load_vector, store, times_i, zero_vector
from .lanes import LEVELS, operation

_MAX_DENSE = 1024
_PAIR_RATIO = 2.0  # Modes whose eigenvalues differ by more than this factor stay single.


class Waves(NamedTuple):
    """On an even grid `modes` and `pairs` are empty, and else `passes` and `roots` are."""

    passes: Array = np.empty((0, 3), np.int64)  # a factor of n; the products before and after it
    roots: Array = np.empty((2, 0, 2))  # exp(−2πi k/n) and its conjugate, as pairs of real numbers
    modes: Array = np.empty((2, 0, 0))  # the matrix with a real mode in each row, and its transpose
    pairs: Array = np.empty(0, np.int64)  # each k whose waves k, k + 1 are mode k ± i mode (k + 1)


class Frequencies(NamedTuple):
    """The products of waves along y1 and y2, in groups. A group that is short repeats its last."""

    along: tuple[Waves, Waves]
    columns: Array  # (slabs along y2, groups in a slab, LEVELS): where each stands in a field
    # (groups, 7, 3, LEVELS): for y1 and then y2, ∫|f|², ∫f̄f'/i and ∫|f'|², and their parts in a
    # term without and with a factor in that direction. Last, whether the frequency is zero.
    symbols: Array


@lru_cache(maxsize=8)
def frequencies(lines1: bytes, lines2: bytes, aspect: float) -> Frequencies:
    """Those on the grid lines with these bytes, where the second period is `aspect`."""
    along1, symbols1 = _waves(np.diff(np.frombuffer(lines1)))
    along2, symbols2 = _waves(aspect * np.diff(np.frombuffer(lines2)))
    n1, n2 = len(symbols1), len(symbols2)
    size1, size2 = (LEVELS, 1) if n1 >= LEVELS else (1, LEVELS)
    j, i, lane = np.meshgrid(range(0, n2, size2), range(0, n1, size1), range(LEVELS), indexing="ij")
    i, j = np.minimum(i + lane % size1, n1 - 1), np.minimum(j + lane % size2, n2 - 1)
    parts = np.eye(5)[[[0, 2, 3], [0, 2, 3], [1, 4, 4]], :4]
    parts[0, 0, 1] = 1
    one, two = np.inner(symbols1, parts)[i], np.inner(symbols2, parts)[j]
    is_mean = np.broadcast_to((i + j == 0)[..., None, None], (*i.shape, 1, 3))
    symbols = np.concatenate([one, two, is_mean], axis=-2).reshape(-1, LEVELS, 7, 3)
    return Frequencies((along1, along2), i * n2 + j, np.moveaxis(symbols, 1, -1).copy())


def _waves(widths: Array) -> tuple[Waves, Array]:
    """The waves on elements of these widths, and their symbols (n, 4). The first wave is 1.

    The symbols of a wave f are the parts of ∫|f|² that come from its means and from its slopes in
    the elements, then ∫f̄f'/i, and ∫|f'|².
    """
    n = len(widths)
    # The FFT costs iterations in proportion to the unevenness, the dense transform time with n.
    if n > _MAX_DENSE or widths.max() < (1.2 + n / 128) * widths.min():
        return _fourier_waves(n, widths.sum())
    return _vibration_waves(widths)


def _fourier_waves(n: int, length: float) -> tuple[Waves, Array]:
    """The frequencies stay in the shuffled order in which an in-place FFT leaves them."""
    passes, order = [], np.zeros(1, np.int64)
    while (done := len(order)) < n:
        radix = next(factor for factor in (4, *range(2, n + 1)) if n // done % factor == 0)
        passes.append((radix, done, n // done // radix))
        order = (order[:, None] + done * np.arange(radix)).ravel()
    angles = 2 * np.pi * order / n
    rises = np.sin(angles / 2) ** 2
    symbols = [1 - rises, rises / 3, n * np.sin(angles), 4 * n * n * rises]
    roots = np.exp(np.outer([-2j, 2j], np.pi * np.arange(n) / n))[..., None].view(float)
    scaled = np.column_stack(symbols) * [length, length, 1, 1 / length]
    return Waves(np.array(passes, np.int64).reshape(-1, 3), roots), scaled


def _vibration_waves(widths: Array) -> tuple[Waves, Array]:
    n = len(widths)
    left, right = np.eye(n), np.roll(np.eye(n), 1, axis=1)
    mean, rise = (left + right) / 2, right - left
    mass = (mean.T * widths) @ mean + (rise.T * widths / 12) @ rise
    modes = eigh((rise.T / widths) @ rise, mass)[1]
    modes -= mass.sum(axis=0) @ modes / widths.sum()
    modes[:, 0] = 1.0

    means, rises = mean @ modes, rise @ modes
    squares = widths @ means**2, widths @ rises**2 / 12
    symbols = np.column_stack([*squares, np.zeros(n), (1 / widths) @ rises**2])
    pairs, k = [], 1
    while k + 1 < n:
        if symbols[k + 1, 3] < _PAIR_RATIO * symbols[k, 3]:
            symbols[k : k + 2] = symbols[k] + symbols[k + 1]
            symbols[k : k + 2, 2] = np.array([2, -2]) * (means[:, k] @ rises[:, k + 1])
            pairs.append(k)
            k += 1
        k += 1
    both_ways = np.array([modes.T, modes], order="C")
    return Waves(modes=both_ways, pairs=np.array(pairs, np.int64)), symbols


@operation
def _turned(value: Array, roots: Array, power: int) -> Array:
    cosine, sine = load(roots, power, 2)
    return cosine * value + sine * times_i(value)


def _butterfly(radix: int, inverse: bool) -> Any:
    """The operation for a Fourier transform of length 2 or 4, with its twiddle factors."""

    def twiddled(values: list[Array], roots: Array, power: int) -> list[Array]:
        return [_turned(v, roots, r * power) if r else v for r, v in enumerate(values)]

    def butterfly(field: Array, roots: Array, at: int, jump: int, power: int) -> None:
        blocks = [at + jump * r if r else at for r in range(radix)]
        values = [load_vector(field, block) for block in blocks]
        a, b, *rest = twiddled(values, roots, power) if inverse else values
        values = [a + b, a - b]
        if rest:
            c, d = rest
            even, odd, real, imaginary = a + c, b + d, a - c, times_i(b - d if inverse else d - b)
            values = [even + odd, real + imaginary, even - odd, real - imaginary]
        for r, value in enumerate(values if inverse else twiddled(values, roots, power)):
            store(field, blocks[r], value)

    return operation(butterfly)


_two, _two_back, _four, _four_back = (_butterfly(r, back) for r in (2, 4) for back in (False, True))
_QUARTER_TURNS = np.array([[[1.0, 0], [0, -1]], [[1, 0], [0, 1]]])  # as `Waves.roots`


@subroutine
def transform(waves: Waves, general: Any, field: Array, lines: Any, inverse: bool) -> None:
    """Transform the blocks start + k + stride * (0, 1, ..., n − 1) of `field`, for each k < count.

    `lines` is (start, stride, count, scratch). Up to n blocks from `scratch` on are overwritten.
    The inverse is the adjoint, without a factor 1/n. The FFT has mixed radices, and decimates in
    frequency going forward, and in time going back.
    """
    start, stride, count, scratch = lines
    if general is not None and waves.modes.size:
        return _vibrations(waves, field, lines, inverse)
    roots, passes = waves.roots[inverse + 0], len(waves.passes)
    for step in range(passes):
        k = passes - 1 - step if inverse else step
        radix, runs, gap = waves.passes[k, 0], waves.passes[k, 1], waves.passes[k, 2]
        jump = gap * stride
        for run in range(runs):
            for offset in range(gap):
                first, power = start + run * radix * jump + offset * stride, offset * runs
                for at in range(first, first + count):
                    if radix == 4 and inverse:
                        _four_back(field, roots, at, jump, power)
                    elif radix == 4:
                        _four(field, roots, at, jump, power)
                    elif radix == 2 and inverse:
                        _two_back(field, roots, at, jump, power)
                    elif radix == 2:
                        _two(field, roots, at, jump, power)
                    else:  # a plain transform of odd prime length
                        before, after = (power, 0) if inverse else (0, power)
                        for r in range(radix):
                            value = load_vector(field, at + r * jump)
                            store(field, scratch + r, _turned(value, roots, r * before))
                        for q in range(radix):
                            value, turn = load_vector(field, scratch), 0
                            for r in range(1, radix):
                                turn += q if turn + q < radix else q - radix
                                own = load_vector(field, scratch + r)
                                value = value + _turned(own, roots, turn * runs * gap)
                            store(field, at + q * jump, _turned(value, roots, q * after))


@inline
def _vibrations(waves: Waves, field: Array, lines: Any, inverse: bool) -> None:
    (start, stride, count, scratch), matrix = lines, waves.modes[inverse + 0]
    n, turn = len(matrix), _QUARTER_TURNS[inverse + 0]
    for at in range(start, start + count):
        for k in waves.pairs[: len(waves.pairs) * inverse]:
            _two(field, turn, at + k * stride, stride, 1)
        for r in range(n):
            store(field, scratch + r, load_vector(field, at + r * stride))
        for q in range(0, n, 2):  # Two sums at once keep the processor's pipeline full.
            other = q + 1 if q + 1 < n else q
            a = b = zero_vector(field)
            for r in range(n):
                value = load_vector(field, scratch + r)
                a, b = a + matrix[q, r] * value, b + matrix[other, r] * value
            store(field, at + q * stride, a)
            store(field, at + other * stride, b)
        for k in waves.pairs[len(waves.pairs) * inverse :]:
            _two_back(field, turn, at + k * stride, stride, 1)

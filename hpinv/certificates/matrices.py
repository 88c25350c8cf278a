"""The certificate of a matrix's levels: its blocks, and approximate eigenpairs, which are found again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpz

from hpinv.balls.numbers import fraction
from hpinv.balls.precision import precision
from hpinv.certificates.checking import failure
from hpinv.checker.matrix import COUPLED_ROWS
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.proofs.matrices.blocks import AnyBlock, ArrayBlock, entry_value
from hpinv.results.levels import Levels
from hpinv.routes.levels.outcome import Outcome
from hpinv.sources.matrix import MatrixSource

if TYPE_CHECKING:  # These load NumPy.
    from hpinv.plans.matrix_levels import BlockLevels, MatrixLevels
    from hpinv.proofs.matrices.products import Sliced

#: The checker rounds the entries to so many more bits than the proof did.
_SPARE_BITS = 32
#: Pairs that must be refined again aim at this share of the narrowest interval.
_SHARE = Fraction(1, 2**24)

#: By (row, column) in the upper triangle: the real part, the imaginary part and the radius.
_Entries = dict[tuple[int, int], list[fmpq]]


def quotient_text(number: Fraction | fmpq) -> str:
    return str(fmpq(number.numerator, number.denominator))


@stored
@dataclass(frozen=True, eq=False)
class MatrixCertificate:
    """Gives what a certificate holds beside the result, by repeating the steps that led to it."""

    source: MatrixSource
    #: The arguments of each call of ``MatrixLevels.narrow``.
    narrowings: tuple[tuple[Fraction, Fraction], ...]

    def __call__(self, result: Levels) -> dict[str, Any]:
        if (rows := max(block.rows for block in self.source.matrix.blocks)) > COUPLED_ROWS:
            raise ProofError(
                f"this result has no certificate: the matrix has {rows:,} coupled rows, and a certificate "
                f"holds at most {COUPLED_ROWS:,}. Use a symmetry to split it into blocks"
            )
        for levels in self._attempts(result):
            parts = self._parts(levels)
            if not (error := failure(result, parts)):
                return parts
        raise ProofError(f"this result has no certificate: the checker cannot show that {error}")

    def _attempts(self, result: Levels) -> Iterator["MatrixLevels"]:
        """The proof's own pairs; then with the refined ones improved; then with all that matter improved.

        The proof's may fall short, since the checker rounds the entries otherwise, and since LAPACK's vectors
        differ between machines.
        """
        levels = self.source.levels()
        levels.enclose()
        for below, radius in self.narrowings:
            levels.narrow(below, radius)
        yield levels
        widths = [b - a for block in levels.blocks for a, b, _ in block.enclosure.clusters]
        widths += [fraction(level.upper) - fraction(level.lower) for level in result]
        radius = _SHARE * min(filter(None, widths), default=Fraction(1))
        following = levels.clusters[: len(result) + 1][-1].upper
        for below in (*(below for below, _ in self.narrowings[-1:]), following):
            for block in levels.blocks:
                block.narrow(below, radius)
            yield levels

    def _parts(self, levels: "MatrixLevels") -> dict[str, Any]:
        matrices, overlaps, witnesses = zip(*map(_block, levels.blocks))
        delta, epsilon = map(quotient_text, levels.errors)
        return {
            "hypotheses": {},
            "matrix": {"blocks": list(matrices), "radius": delta},
            "overlap": {"blocks": list(overlaps), "radius": epsilon} if self.source.overlap else None,
            "witness": {"kind": "matrix", "blocks": list(witnesses)},
        }


def matrix_certificate(origin: object, found: Outcome) -> MatrixCertificate | None:
    """What writes the certificate, if the levels are a matrix's and were found directly."""
    if isinstance(origin, MatrixSource) and found.narrowings is not None:
        return MatrixCertificate(origin, found.narrowings)
    return None


def _block(levels: "BlockLevels") -> tuple[dict[str, Any], dict[str, Any] | None, dict[str, Any]]:
    """A block of H, the same of S, and their witness."""
    bits, is_complex = levels.most_bits + _SPARE_BITS, levels.is_complex
    entries = _entries(levels.matrix, bits)
    scale, length = _scale(entries, bits)
    witness: dict[str, Any] = {"complex": is_complex, "scale": str(scale), "bits": length}
    if levels.is_single:
        value = entries.get((0, 0), [fmpq(0)])[0]
        witness |= {"complex": False, "pairs": [{"values": [str(value)], "vectors": ["1"]}]}
        return _written(entries, 1), None, witness
    witness["pairs"], done = [], 0
    for vectors, values, exponent in (*(pairs for _, pairs in reversed(levels.refined)), levels.basis):
        if chosen := sorted(range(len(values)), key=values.__getitem__)[done:]:
            texts = [str(fmpz(values[k]) * fmpq(2) ** exponent) for k in chosen]
            witness["pairs"].append({"values": texts, "vectors": _columns(vectors, chosen, is_complex)})
            done = len(values)
    if levels.overlap is None:
        return _written(entries, levels.rows), None, witness
    overlap = _entries(levels.overlap, bits)
    scale, other = _scale(overlap, bits)
    frame = _columns(levels.basis.vectors, range(levels.rows), is_complex)
    witness |= {"overlap_scale": str(scale), "bits": max(length, other), "frame": frame}
    return _written(entries, levels.rows), _written(overlap, levels.rows), witness


def _columns(vectors: "Sliced", chosen: Sequence[int], is_complex: bool) -> list[str]:
    """Each as its real parts and then its imaginary ones, in hexadecimal."""
    rows = [row for part in vectors.integers() for row in part]
    columns, padding = list(zip(*rows)), " 0" * (vectors.shape[0] * (1 + is_complex) - len(rows))
    return [" ".join(map("{:x}".format, columns[k])) + padding for k in chosen]


def _entries(block: AnyBlock, bits: int) -> _Entries:
    """Rational entries are exact. Any other is a ball of more than so many bits."""
    entries: _Entries = {}
    zero = fmpq(0)
    if isinstance(block, ArrayBlock):
        rows = block.dense().tolist()
        for i, row in enumerate(rows):
            for j in range(i, len(rows)):
                x, mirror = row[j], rows[j][i]
                if x or mirror:
                    real = _mean(x.real, mirror.real) / block.divisor
                    entries[i, j] = [real, _mean(x.imag, -mirror.imag) / block.divisor, zero]
        return entries
    with precision(bits + 64 + _SPARE_BITS):
        for part, i, j, entry in block.parts():
            numbers = entries.setdefault((i, j), [zero] * 3)
            if entry.op == "num":
                numbers[part] = _exact(entry.value)
            else:
                value = entry_value(entry)
                numbers[part] = _exact(fraction(value.mid()))
                numbers[2] += _exact(fraction(value.rad()))
    return entries


def _exact(number: float | Fraction) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def _mean(a: float, b: float) -> fmpq:
    return _exact(a) if a == b else (_exact(a) + _exact(b)) / 2


def _scale(entries: _Entries, bits: int) -> tuple[fmpq, int]:
    """The factor that makes the entries whole or gives the largest so many bits, and their length then."""
    parts = [x for numbers in entries.values() for x in numbers[:2] if x]
    largest = max(map(abs, parts), default=fmpq(1))
    places = bits + largest.q.bit_length() - largest.p.bit_length() + 1
    scale, common = fmpq(2) ** places, 1
    if not any(numbers[2] for numbers in entries.values()):
        for denominator in {int(x.q) for x in parts}:
            if (common := math.lcm(common, denominator)).bit_length() > max(places, 0) + _SPARE_BITS:
                break
        else:
            scale = fmpq(common)
    return scale, (largest * scale).ceil().bit_length()


def _written(entries: _Entries, rows: int) -> dict[str, Any]:
    listed = [
        [*place, *map(str, numbers[: 3 if numbers[2] else 2 if numbers[1] else 1])]
        for place, numbers in sorted(entries.items())
    ]
    return {"rows": rows, "entries": listed}

"""Read NRML's magnitude-frequency distributions, and bin them as OpenQuake does."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake.nrml import Element
from regionrisk.formats.openquake.terms import one_of
from regionrisk.hazard.sources.fault import half_up
from regionrisk.hazard.sources.magnitudes import Magnitudes, moment_nm
from regionrisk.words import Note

KINDS = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD", "YoungsCoppersmithMFD")
_MOST_BINS = 2000
_BOX = 0.5  # the width of Youngs and Coppersmith's characteristic magnitudes
_DECIMALS = 8  # so that equal magnitudes of different sources are the same number


@dataclass(frozen=True)
class GutenbergRichter:
    """10^(a - b·M) earthquakes a year reach M. A logic tree may change it before it is binned."""

    a: float
    b: float
    lowest: float
    highest: float
    bin_width: float

    def __post_init__(self) -> None:
        if not (0 < self.b < 10 and abs(self.a) < 100):
            raise InputError("openquake_sources.bad_a_and_b", a=self.a, b=self.b)
        if not 0 <= self.lowest <= self.highest - self.bin_width + 1e-9 <= 10:
            raise InputError(
                "openquake_sources.bad_magnitudes",
                lowest=self.lowest,
                highest=self.highest,
                bin_width=self.bin_width,
            )

    def binned(self) -> Magnitudes:
        centres = _centres(self.lowest, self.highest, self.bin_width)
        return Magnitudes(centres, 10**self.a * _in_bin(self.b, centres, self.bin_width))

    def keeping_moment(self, **changes: float) -> "GutenbergRichter":
        changed = replace(self, **changes)
        return replace(changed, a=self.a + math.log10(self._moment() / changed._moment()))

    def _moment(self) -> float:
        """The moment rate, but for a factor that depends on `a` alone."""
        growth = (1.5 - self.b) * math.log(10)
        span = self.highest - self.lowest
        integral = math.expm1(growth * span) / growth if growth else span
        return self.b * math.exp(growth * self.lowest) * integral


Law: TypeAlias = GutenbergRichter | Magnitudes


def binned(law: Law) -> Magnitudes:
    return law.binned() if isinstance(law, GutenbergRichter) else law


def read_laws(source: Element, bin_width: float | None) -> tuple[Law, ...]:
    """Return a source's distribution, or one for each point of a multi-point source."""
    found = [child for child in source.children if child.tag.endswith("MFD")]
    if len(found) != 1:
        raise source.error(Note("openquake_sources.count_of_distributions", count=len(found)))
    with found[0].blamed():
        if found[0].tag == "multiMFD":
            return _several(found[0], bin_width)
        return (read_law(found[0], bin_width),)


def read_law(node: Element, bin_width: float | None) -> Law:
    if node.tag == "incrementalMFD":
        rates = node.one("occurRates").numbers()
        return _incremental(node.number("minMag"), node.number("binWidth"), np.array(rates))
    if node.tag == "arbitraryMFD":
        return _listed(*(np.array(node.one(tag).numbers()) for tag in ("magnitudes", "occurRates")))
    if node.tag == "YoungsCoppersmithMFD":
        return _youngs_coppersmith(node)
    if node.tag != "truncGutenbergRichterMFD":
        raise node.error(Note("openquake_sources.unsupported_distribution", hint=one_of(KINDS)))
    names = ("aValue", "bValue", "minMag", "maxMag")
    node.allow_attributes(*names)
    a, b, lowest, highest = map(node.number, names)
    return GutenbergRichter(a, b, lowest, highest, _required(bin_width))


def _required(bin_width: float | None) -> float:
    if not bin_width:
        raise InputError("openquake_sources.needs_bin_width")
    return bin_width


def _centres(lowest: float, highest: float, width: float) -> Floats:
    """Both ends move to the nearest multiple of the width."""
    if not (highest - lowest) < width * _MOST_BINS:
        raise InputError("openquake_sources.too_many_bins", width=width, most=_MOST_BINS)
    first, last = half_up(lowest / width), half_up(highest / width)
    steps = np.arange(first, last) + 0.5 if last > first else np.array([first])
    return (steps * width).round(_DECIMALS)


def _in_bin(b: float, centres: Floats, width: float) -> Floats:
    return 10 ** (-b * (centres - width / 2)) - 10 ** (-b * (centres + width / 2))


def _incremental(lowest: float, width: float, rates: Floats) -> Magnitudes:
    if width <= 0:
        raise InputError("openquake_sources.bad_bin_width", width=width)
    return _listed(lowest + width * np.arange(len(rates)), rates)


def _listed(magnitudes: Floats, rates: Floats) -> Magnitudes:
    listed = Magnitudes(magnitudes.round(_DECIMALS), rates)
    if not rates.any():
        raise InputError("openquake_sources.no_rate")
    return listed


def _youngs_coppersmith(node: Element) -> Magnitudes:
    names = ("minMag", "bValue", "characteristicMag", "binWidth")
    node.allow_attributes(*names, "characteristicRate", "totalMomentRate")
    lowest, b, middle, width = map(node.number, names)
    start, end = middle - _BOX / 2, middle + _BOX / 2
    if not (0 < b < 1.5 and 0 < width <= _BOX and 0 < lowest <= start - width and end <= 10):
        raise node.error(
            Note("openquake_sources.bad_characteristic", width=_BOX, half_width=_BOX / 2)
        )
    # The box is as high as the exponential's density one unit below the box's start.
    density = b * math.log(10) * 10 ** (-b * (start - 1))
    if "totalMomentRate" in node.attributes:  # Youngs and Coppersmith (1985), equation 17
        tail = b * 10 ** (-1.5 * _BOX) / (1.5 - b)
        box = b * 10**b * (1 - 10 ** (-1.5 * _BOX)) / 1.5
        moment = 10 ** (-b * start) * float(moment_nm(end)) * (tail + box)
        scale = node.number("totalMomentRate") / moment
    else:
        scale = node.number("characteristicRate") / _BOX / density
    centres = _centres(lowest, end, width)
    # A centre often lies on the box's edge. OpenQuake's running sum then decides its side.
    steps = np.r_[half_up(lowest / width) * width + width / 2, np.full(len(centres) - 1, width)]
    in_tail = (np.cumsum(steps) >= lowest) & (np.cumsum(steps) < start)
    return _listed(centres, scale * np.where(in_tail, _in_bin(b, centres, width), density * width))


def _several(node: Element, bin_width: float | None) -> tuple[Law, ...]:
    kind, size = node.get("kind"), int(node.number("size"))
    if not 0 < size <= 1_000_000:
        raise node.error(Note("openquake_sources.bad_size", size=size))

    def each_point(tag: str) -> list[float]:
        if tag == "bin_width" and not node.optional(tag):
            return [_required(bin_width)] * size
        values = list(node.one(tag).numbers())
        if len(values) not in (1, size):
            raise node.one(tag).error(
                Note("openquake_sources.numbers_per_point", count=len(values), size=size)
            )
        return values * (size // len(values))

    def in_runs(tag: str) -> list[Floats]:
        values, ends = np.array(node.one(tag).numbers()), np.cumsum(each_point("lengths"))
        if len(values) != ends[-1]:
            raise node.one(tag).error(
                Note("openquake_sources.numbers_and_lengths", count=len(values), total=ends[-1])
            )
        return np.split(values, ends[:-1].astype(int))

    if kind == "truncGutenbergRichterMFD":
        tags = ("a_val", "b_val", "min_mag", "max_mag", "bin_width")
        node.allow(*tags)
        return tuple(map(GutenbergRichter, *map(each_point, tags)))
    if kind == "incrementalMFD":
        node.allow("min_mag", "bin_width", "occurRates", "lengths")
        starts, widths = each_point("min_mag"), each_point("bin_width")
        return tuple(map(_incremental, starts, widths, in_runs("occurRates")))
    if kind == "arbitraryMFD":
        return tuple(map(_listed, in_runs("magnitudes"), in_runs("occurRates")))
    raise node.error(
        Note(
            "openquake_sources.unsupported_kind_of_distribution", kind=kind, hint=one_of(KINDS[:3])
        )
    )

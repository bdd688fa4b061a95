"""The [earthquake] section, and the ready-made earthquakes that it can name."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.openquake.rupture import read_rupture
from regionrisk.formats.schema import Section, validate
from regionrisk.formats.text import read_toml
from regionrisk.hazard.rupture import Rupture, planar_rupture, point_rupture, traced_rupture
from regionrisk.scenario.keys import File, Positive
from regionrisk.shipped import shipped_folder
from regionrisk.words import suggest

Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Depth = Annotated[float, Field(ge=0, le=700)]


class Fault(Section):
    trace: Annotated[list[tuple[Lon, Lat]], Field(min_length=2, max_length=2000)] | None = None
    top_km: Depth = 0
    bottom_km: Depth = 15
    centre: tuple[Lon, Lat, Depth] | None = None
    strike: Annotated[float, Field(ge=0, le=360)] | None = None
    length_km: Positive | None = None
    width_km: Positive | None = None
    dip: Annotated[float, Field(gt=0, le=90)] = 90

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.trace:
            shape, own = "a trace", {"trace", "top_km", "bottom_km"}
        elif self.centre and self.strike is not None:
            shape, own = "a plane", {"centre", "strike", "length_km", "width_km"}
        elif self.centre:
            shape, own = "a point (a centre with no strike)", {"centre"}
        else:
            raise ValueError("give a trace, or a centre (with a strike, for a plane).")
        if stray := sorted(self.model_fields_set - own - {"dip"}):
            raise ValueError(f'"{stray[0]}" does not apply to {shape}. Remove it.')
        self.rupture(7.0, 0.0)  # so that a fault in the geometry is reported with its place
        return self

    def rupture(self, magnitude: float, rake: float) -> Rupture:
        if self.trace:
            return traced_rupture(
                magnitude,
                rake,
                self.trace,
                dip=self.dip,
                top_km=self.top_km,
                bottom_km=self.bottom_km,
            )
        assert self.centre is not None
        if self.strike is None:
            return point_rupture(magnitude, rake, self.centre, self.dip)
        return planar_rupture(
            magnitude,
            rake,
            self.centre,
            strike=self.strike,
            dip=self.dip,
            length_km=self.length_km,
            width_km=self.width_km,
        )


class Earthquake(Section):
    preset: str | None = None
    file: File | None = None
    name: str | None = None
    source: str | None = None
    magnitude: Annotated[float, Field(ge=3, le=10)] | None = None
    rake: Annotated[float, Field(ge=-180, le=180)] | None = None
    fault: Fault | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.file is not None:
            if self.preset or self.fault:
                raise ValueError("give one of file, preset and fault.")
        elif self.preset is not None:
            preset_file(self.preset)
        elif missing := [k for k in ("magnitude", "rake", "fault") if getattr(self, k) is None]:
            raise ValueError(
                f'"{missing[0]}" is missing. Give magnitude, rake and fault, or preset.'
            )
        return self

    def with_preset(self) -> "Earthquake":
        """Fill in from the preset whatever the section does not state itself."""
        if self.preset is None:
            return self
        own = {key: getattr(self, key) for key in self.model_fields_set}
        preset = read_preset(self.preset)
        if changed := sorted(own.keys() & {"magnitude", "rake", "fault"}):
            own.setdefault("name", f"{preset.name}, with its {' and '.join(changed)} changed")
        return preset.model_copy(update=own)

    def rupture(self) -> Rupture:
        if self.file:
            own = self.model_dump(include={"magnitude", "rake"}, exclude_none=True)
            return replace(read_rupture(self.file, rake=self.rake), **own)
        whole = self.with_preset()
        assert whole.fault is not None and whole.magnitude is not None and whole.rake is not None
        return whole.fault.rupture(whole.magnitude, whole.rake)


def preset_names() -> list[str]:
    return sorted(path.stem for path in shipped_folder("hazard").glob("*.toml"))


def preset_file(name: str) -> Path:
    if name.lower() not in preset_names():
        raise InputError(f'there is no preset "{name}". {suggest(name, preset_names())}')
    return shipped_folder("hazard") / f"{name.lower()}.toml"


def read_preset(name: str) -> Earthquake:
    path = preset_file(name)
    return validate(Earthquake, read_toml(path), path)

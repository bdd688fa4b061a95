"""The [earthquake] section, and the ready-made earthquakes that it can name."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.openquake.rupture import read_rupture
from regionrisk.formats.schema import Depth, Dip, Lat, Lon, Rake, Section, validate
from regionrisk.formats.text import read_toml
from regionrisk.hazard.rupture import Rupture, planar_rupture, point_rupture, traced_rupture
from regionrisk.scenario.keys import File, Positive
from regionrisk.shipped import shipped_folder
from regionrisk.words import Note, Text, suggest
from regionrisk.words.version1 import recognised


class Fault(Section):
    trace: Annotated[list[tuple[Lon, Lat]], Field(min_length=2, max_length=2000)] | None = None
    top_km: Depth = 0
    bottom_km: Depth = 15
    centre: tuple[Lon, Lat, Depth] | None = None
    strike: Annotated[float, Field(ge=0, le=360)] | None = None
    length_km: Positive | None = None
    width_km: Positive | None = None
    dip: Dip = 90

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.trace:
            shape, own = Note("scenario_keys.trace"), {"trace", "top_km", "bottom_km"}
        elif self.centre and self.strike is not None:
            shape, own = Note("scenario_keys.plane"), {"centre", "strike", "length_km", "width_km"}
        elif self.centre:
            shape, own = Note("scenario_keys.point"), {"centre"}
        else:
            raise InputError("scenario_keys.no_fault_shape")
        if stray := sorted(self.model_fields_set - own - {"dip"}):
            raise InputError("scenario_keys.not_for_shape", key=stray[0], shape=shape)
        self.rupture(7.0, 0.0)  # so that a fault in the geometry is reported with its place
        return self

    def rupture(self, magnitude: float, rake: float) -> Rupture:
        if self.trace:
            depths_km = {"top_km": self.top_km, "bottom_km": self.bottom_km}
            return traced_rupture(magnitude, rake, self.trace, dip=self.dip, **depths_km)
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
    rake: Rake | None = None
    fault: Fault | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.file is not None:
            if self.preset or self.fault:
                raise InputError("scenario_keys.one_rupture")
        elif self.preset is not None:
            _preset_file(self.preset)
        elif missing := [k for k in ("magnitude", "rake", "fault") if getattr(self, k) is None]:
            raise InputError("scenario_keys.earthquake_lacks", key=missing[0])
        return self

    def with_preset(self) -> "Earthquake":
        """Fill in from the preset whatever the section does not state itself."""
        if self.preset is None:
            return self
        own = {key: getattr(self, key) for key in self.model_fields_set}
        if isinstance(title := self.title(), Note):
            own["name"] = title.text("en")
        return read_preset(self.preset).model_copy(update=own)

    def title(self) -> Text | None:
        """Return its own name, or else its preset's, with what it changes of that preset."""
        if self.preset is None or "name" in self.model_fields_set:
            return self.name
        name = recognised(read_preset(self.preset).name or self.preset)
        keys = sorted(self.model_fields_set & {"magnitude", "rake", "fault"})
        if not keys:
            return name
        changed = [Note(f"earthquake_notes.its_{key}") for key in keys]
        return Note("earthquake_notes.changed", name=name, changed=changed)

    def description(self) -> Note:
        """Return its magnitude with its name, or with where its fault was given."""
        magnitude = self.rupture().magnitude
        if name := self.title():
            return Note("earthquake_notes.named", magnitude=magnitude, name=name)
        if self.file:
            return Note("earthquake_notes.on_file", magnitude=magnitude, file=self.file.name)
        return Note("earthquake_notes.on_stated_fault", magnitude=magnitude)

    def rupture(self) -> Rupture:
        if self.file:
            own = self.model_dump(include={"magnitude", "rake"}, exclude_none=True)
            return replace(read_rupture(self.file, rake=self.rake), **own)
        whole = self.with_preset()
        assert whole.fault is not None and whole.magnitude is not None and whole.rake is not None
        return whole.fault.rupture(whole.magnitude, whole.rake)


def preset_names() -> list[str]:
    return sorted(path.stem for path in shipped_folder("hazard").glob("*.toml"))


def _preset_file(name: str) -> Path:
    if name.lower() not in preset_names():
        raise InputError(
            "scenario_keys.unknown_preset", name=name, hint=suggest(name, preset_names())
        )
    return shipped_folder("hazard") / f"{name.lower()}.toml"


def read_preset(name: str) -> Earthquake:
    path = _preset_file(name)
    return validate(Earthquake, read_toml(path), path)

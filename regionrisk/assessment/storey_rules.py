"""TEC 2007's rules for a storey from the damage of its members (Mazılıgüney 2020, Table 4-1)."""

from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.assessment.verdicts import Performance
from regionrisk.errors import InputError
from regionrisk.words import Note

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Members:
    """One storey under one direction of loading. The vertical members are columns and walls."""

    vertical: Flags
    ends: Ints  # by member and end, the best `Performance` that it meets
    shear: Floats  # in any one unit; a beam's is not read


@dataclass(frozen=True)
class StoreyCheck:
    """Shares are of the storey's beams by number, or of the shear in its vertical members."""

    beams: int
    beams_past_io: float
    beams_past_ls: float
    beams_past_cp: float
    verticals: int
    worst_vertical: Performance
    shear_past_ls: float
    shear_both_ends_past_io: float
    top: bool

    @property
    def verdict(self) -> Performance:
        return next(level for level in Performance if not self.breaches(level))

    @property
    def reasons(self) -> list[Note]:
        """Why the storey misses the next better level."""
        return self.breaches(Performance(self.verdict - 1)) if self.verdict else []

    def breaches(self, level: Performance) -> list[Note]:
        """Return each rule of that level which the storey breaks."""
        if level is Performance.PAST_CP:
            return []
        both_ends = (self.shear_both_ends_past_io, 0.3, Note("storey_rules.shear_at_both_ends"))
        most_shear = 0.4 if self.top else 0.2
        rules = {
            Performance.IO: [
                (self.beams_past_io, 0.1, Note("storey_rules.beams_past_io")),
                (self.beams_past_ls, 0.0, Note("storey_rules.beams_past_ls")),
            ],
            Performance.LS: [
                (self.beams_past_ls, 0.3, Note("storey_rules.beams_past_ls")),
                (self.beams_past_cp, 0.0, Note("storey_rules.beams_past_cp")),
                (self.shear_past_ls, most_shear, Note("storey_rules.shear_past_ls")),
                both_ends,
            ],
            Performance.CP: [
                (self.beams_past_cp, 0.2, Note("storey_rules.beams_past_cp")),
                both_ends,
            ],
        }[level]
        broken = [
            Note("storey_rules.breach", share=share, what=what, most=most)
            for share, most, what in rules
            if share > most + _ROUNDING
        ]
        if level is Performance.IO and self.worst_vertical > Performance.IO:
            return [Note("storey_rules.vertical_past_io"), *broken]
        if self.worst_vertical > Performance.CP:
            return [Note("storey_rules.vertical_past_cp"), *broken]
        return broken


def check_storey(members: Members, *, top: bool) -> StoreyCheck:
    """Count the storey's members, each at the worse of its two ends."""
    damage = members.ends.max(axis=1)
    beams, verticals = damage[~members.vertical], damage[members.vertical]
    shear = np.abs(members.shear[members.vertical])
    if not shear.sum() > 0:
        raise InputError("storey_rules.no_shear")
    both_ends = members.ends[members.vertical].min(axis=1) > Performance.IO

    def beams_past(level: Performance) -> float:
        return float(np.mean(beams > level)) if len(beams) else 0.0

    return StoreyCheck(
        beams=len(beams),
        beams_past_io=beams_past(Performance.IO),
        beams_past_ls=beams_past(Performance.LS),
        beams_past_cp=beams_past(Performance.CP),
        verticals=len(verticals),
        worst_vertical=Performance(verticals.max()),
        shear_past_ls=float(shear[verticals > Performance.LS].sum() / shear.sum()),
        shear_both_ends_past_io=float(shear[both_ends].sum() / shear.sum()),
        top=top,
    )

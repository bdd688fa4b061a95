"""The caveats that a library of this chain carries."""

from regionrisk.structures.oscillators.springs import MOST_HARDENING
from regionrisk.studies.oscillators.curves import CountedCurve
from regionrisk.studies.oscillators.keys import Capacity, Study
from regionrisk.words import some


def study_notes(
    study: Study, capacities: list[Capacity], curves: list[CountedCurve], motions: int
) -> list[str]:
    notes = [
        "Exceeding CP is a failed code check, and the building may well stand.",
        *study.notes,
        "Each oscillator is one direction of a building, under one component. A building is "
        "judged by its worse direction, so its own chance of exceeding a limit is higher.",
    ]
    if study.records.artificial:
        notes.append(
            "The records are artificial and differ less than real ones do, so the dispersion is "
            "too small for real estimates."
        )
    if capped := [each.id for each in capacities if each.spring.hardening > MOST_HARDENING]:
        notes.append(
            f"The slope after yield of {some(capped)} is capped at {MOST_HARDENING:g} of the "
            "slope before it."
        )
    if walls := study.walls:
        notes.append(
            f"The strengthened curves assume added walls {walls.length_m:g} m long that carry "
            f"{walls.strength_g:g} g, with the old frame's displacement limits unchanged. They "
            "are no design for any one building."
        )
    if surfaces := [curve.surface for curve in curves if curve.surface]:
        error = max(each.added_error[:, 1:].max() for each in surfaces)
        raised = max((each.exceedance - each.counted).max() for each in surfaces)
        notes.append(
            f"A second earthquake is judged from {motions} pairs of components with no repair "
            f"between them. What it adds has a standard error of at most {error:.2f}, and shares "
            f"were raised by at most {raised:.3f} so that they never fall as shaking grows."
        )
    return notes

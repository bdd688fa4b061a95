"""Update a curve library against observed damage."""

from collections.abc import Sequence
from os import fspath
from pathlib import Path

from regionrisk.answer import Listing
from regionrisk.api.arguments import FilePath, within
from regionrisk.api.curves.building import BuiltCurves
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME, library_file
from regionrisk.parallel import threads

_MOST_SEED = 2**31 - 1


def calibrate_curves(
    observations: FilePath,
    out: FilePath,
    *,
    library: FilePath = "istanbul",
    against: Sequence[FilePath] = (),
    test: bool = True,
    seed: int = 1,
    workers: int | None = None,
) -> BuiltCurves:
    """Update a library against the damage of past earthquakes, into the folder `out`.

    `observations` is a .toml file that lists each earthquake's scenario and surveys. The `test`
    fits again without each earthquake, and scores its forecast beside those of `library` and of
    the libraries in `against`. The table has each parameter's percentiles before and after, and
    `tables["scores"]` every count with its forecasts.

    >>> calibrate_curves("observations.toml", "curves").library.skill  # doctest: +SKIP
    Skill(earthquakes=8, counts=46, typical_factor=6.58, within_range=0.87)
    >>> calibrate_curves("observations.toml", "curves", library="istanbull")
    Traceback (most recent call last):
    regionrisk.errors.InputError: "istanbull" is ...
    """
    from regionrisk.calibration import findings
    from regionrisk.calibration.study import calibrate
    from regionrisk.calibration.writing import write_calibration

    rivals = [against] if isinstance(against, str | Path) else against
    prior, *others = (library_file(fspath(name)) for name in (library, *rivals))
    seed = int(within("--seed", seed, 0, _MOST_SEED))
    with threads(workers) as map_:
        found = calibrate(
            Path(observations).absolute(), prior, others, test=test, seed=seed, map_=map_
        )
    files = write_calibration(found, Path(out))
    listings = {"scores": findings.scores(found), "parameters": findings.parameters(found)}
    skills: list[Listing | str] = [findings.skills(found), ""] if found.scores else []
    return BuiltCurves(
        library_file=Path(out) / LIBRARY_FILE_NAME,
        listings=listings,
        listing=listings["parameters"],
        lead=list(findings.lead(found)),
        shown=[*skills, findings.worded_parameters(found)],
        notes=[findings.convergence(found), *(note for _, note in found.ledger.notes)],
        files=files,
    )

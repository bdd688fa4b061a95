"""`regionrisk curves archetypes`"""

from pathlib import Path
from typing import Annotated

import typer

from regionrisk.api.assess.shared import within
from regionrisk.cli.assess_printing import print_notes, print_records
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.errors import InputError

_MOST_FRAMES, _MOST_STOREYS = 1000, 12


def archetypes(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The new study, a .toml file.")],
    count: Annotated[int, typer.Option(help="How many frames.")] = 8,
    storeys: Annotated[str, typer.Option(metavar="A,B,...", help="They take turns.")] = "6,7",
    concrete_mpa: Annotated[float, typer.Option(help="The actual cylinder strength.")] = 14,
    steel_mpa: Annotated[float, typer.Option(help="The bars' yield; smooth under 400.")] = 220,
    space: Annotated[bool, typer.Option("--3d", help="Whole buildings, not plane frames.")] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same frames.")] = 1,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write a study of frames drawn from the geometry of Bakırköy's apartment buildings."""
    from regionrisk.results.staging import staged
    from regionrisk.studies.archetypes import study

    counts = [
        within("--storeys", n, 1, _MOST_STOREYS) for n in positive_numbers(storeys, "--storeys")
    ]
    if any(each % 1 for each in counts):
        raise InputError(f'--storeys "{storeys}" has a fraction. Give whole numbers, as in 6,7.')
    if within("--count", count, 1, _MOST_FRAMES) < len(counts):
        raise InputError(f"--count {count} cannot cover {len(counts)} storey counts. Raise it.")
    within("--seed", seed, 0, 2**31 - 1)
    if out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a study's name ends in .toml. Give --out such a name.")
    if out.exists():
        raise InputError(f"{out}: it exists, and may hold your edits. Remove it, or name another.")
    frames = study.archetypes(
        count,
        [int(each) for each in counts],
        seed,
        concrete_mpa=within("--concrete-mpa", concrete_mpa, 4, 60),
        steel_mpa=within("--steel-mpa", steel_mpa, 200, 700),
        space=space,
    )
    with staged(out.parent) as scratch:
        (scratch / out.name).write_text(study.study_text(frames, seed), encoding="utf-8")
    rows = [
        {
            "type": each.type_name,
            "frame": each.name,
            "along": "both" if space else "short" if each.along_short_side else "long",
            "storeys": len(each.geometry.storey_heights_m),
            "height_m": round(sum(each.geometry.storey_heights_m), 2),
            "short_side_m": round(sum(each.geometry.short_bays_m), 2),
            "long_side_m": round(sum(each.geometry.long_bays_m), 2),
            "bays": len(each.keys["bays_x_m"]),
            "column_depth_mm": each.keys["columns"][0]["depth_mm"],
            "column_width_mm": each.keys["columns"][0]["width_mm"],
        }
        for each in frames
    ]
    print_records(rows, style)
    run = f"Run it: regionrisk curves build {out.as_posix()} --records DIR --out DIR"
    print_notes([study.ASSUMED, run], style)

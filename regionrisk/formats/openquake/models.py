"""Read a job's ground-motion models: one named by `gsim`, or a logic tree of them."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.formats.openquake.job import Job
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import WEIGHT_TOLERANCE, one_of
from regionrisk.words import Note, some

_BOORE = {
    "region": "nobasin",
    "sof": True,
    "sigma_mu_epsilon": 0,
    "usgs_basin_scaling": False,
    "cybershake_basin_adj": False,
}
_CHIOU = {
    "region": "CAL",
    "sigma_mu_epsilon": 0,
    "use_hw": True,
    "add_delta_c1": False,
    "alpha_nm": 1,
    "usgs_basin_scaling": False,
    "cybershake_basin_adj": False,
}
# Our name for each class, and the only value of each parameter that we reproduce.
_CLASSES: dict[str, tuple[str, dict[str, Any]]] = {
    "AkkarBommer2010": ("akkar_bommer2010", {}),
    "AkkarCagnan2010": ("akkar_cagnan2010", {}),
    "AkkarEtAlRjb2014": ("akkar2014", {"adjustment_factor": 1}),
    "BooreEtAl2014": ("boore2014", _BOORE),
    "BooreEtAl2014HighQ": ("boore2014_turkey", _BOORE),
    "ChiouYoungs2014": ("chiou_youngs2014", _CHIOU),
    "KaleEtAl2015Turkey": ("kale2015", {}),
    "SadighEtAl1997": ("sadigh1997", {}),
}
_WITH_BASIN = "CaliforniaBasin"


@dataclass(frozen=True)
class Branch:
    """A model and the site inputs that OpenQuake gives it. Withhold the others."""

    model: str
    weight: float
    site_inputs: tuple[str, ...]  # keywords of `ground_motion`
    region_type: str | None = None


def read_branches(job: Job, region_type: str | None = None) -> list[Branch]:
    """Return the models with their weights and site inputs."""
    if job.gsim_logic_tree_file:
        return _from_tree(job.gsim_logic_tree_file, region_type or job.tectonic_region_type)
    try:
        return [named_branch(job.gsim or "", 1.0, region_type or job.tectonic_region_type)]
    except InputError as error:
        raise InputError("openquake_ini.at_key", path=job.path, key="gsim", cause=error) from error


def read_branches_by_region(path: Path, needed: Collection[str]) -> dict[str, list[Branch]]:
    """Return the models of the regions that have sources, in the tree's order."""
    tree, sets, regions = _branch_sets(path)
    found = {}
    for region in needed:
        chosen = [i for i, name in enumerate(regions) if name in (region, "*")]
        if len(chosen) != 1:
            raise tree.error(
                Note(
                    "openquake_trees.sets_for_region",
                    count=len(chosen),
                    region=region,
                    regions=some(regions),
                )
            )
        found[region] = chosen[0]
    in_order = sorted(found, key=found.__getitem__)
    return {region: _from_set(sets[found[region]], region) for region in in_order}


def read_regions(path: Path) -> list[str]:
    return _branch_sets(path)[2]


def _branch_sets(path: Path) -> tuple[Element, list[Element], list[str]]:
    tree = read_nrml(path, "logicTree")
    tree.allow("logicTreeBranchSet", "logicTreeBranchingLevel")
    levels = tree.all("logicTreeBranchingLevel")
    sets = tree.all("logicTreeBranchSet") + [each for level in levels for each in level.children]
    return tree, sets, [each.attributes.get("applyToTectonicRegionType", "*") for each in sets]


def _from_tree(path: Path, region_type: str | None) -> list[Branch]:
    tree, sets, regions = _branch_sets(path)
    chosen = [i for i, name in enumerate(regions) if not region_type or name in (region_type, "*")]
    if len(chosen) != 1:
        raise tree.error(
            Note("openquake_trees.sets_for_scenario", count=len(chosen), regions=some(regions))
        )
    return _from_set(sets[chosen[0]], regions[chosen[0]])


def _from_set(branch_set: Element, region: str) -> list[Branch]:
    branch_set.allow("logicTreeBranch")
    if branch_set.get("uncertaintyType") != "gmpeModel":
        raise branch_set.error(Note("openquake_trees.not_of_models"))
    branches = [_from_node(node, None if region == "*" else region) for node in branch_set.children]
    total = sum(branch.weight for branch in branches)
    if abs(total - 1) > WEIGHT_TOLERANCE:
        raise branch_set.error(Note("openquake_trees.model_weights", total=total))
    if len({branch.model for branch in branches}) < len(branches):
        raise branch_set.error(Note("openquake_trees.repeated_model"))
    return [branch for branch in branches if branch.weight > 0]


def _from_node(node: Element, region_type: str | None) -> Branch:
    if any("imt" in weight.attributes for weight in node.all("uncertaintyWeight")):
        raise node.error(Note("openquake_trees.weights_by_measure"))
    weight, model = node.one("uncertaintyWeight").number(), node.one("uncertaintyModel")
    if weight < 0 or model.attributes:
        raise node.error(Note("openquake_trees.bad_branch"))
    with model.blamed():
        return named_branch(model.text, weight, region_type)


def named_branch(text: str, weight: float, region_type: str | None) -> Branch:
    name, parameters = _class_and_parameters(text.strip())
    if name.startswith("BooreEtAl2014") and name.endswith(_WITH_BASIN):
        name, parameters = name.removesuffix(_WITH_BASIN), {"region": "CAL"} | parameters
    if name not in _CLASSES:
        raise InputError("openquake_trees.unsupported_model", name=name, hint=one_of(_CLASSES))
    model, defaults = _CLASSES[name]
    inputs: tuple[str, ...] = ("vs30",)
    if defaults is _CHIOU:
        inputs = ("vs30", "vs30_measured", "z1_m")
    elif defaults is _BOORE and parameters.get("region") == "CAL":
        inputs, defaults = ("vs30", "z1_m"), defaults | {"region": "CAL"}
    for key, value in parameters.items():
        if key not in defaults or value != defaults[key]:
            raise InputError(
                "openquake_trees.unsupported_parameter", model=name, key=key, value=repr(value)
            )
    return Branch(model, weight, inputs, region_type)


def _class_and_parameters(text: str) -> tuple[str, dict[str, Any]]:
    if not text.startswith("["):
        return text.removesuffix("()"), {}
    try:
        tables = tomllib.loads("\n".join(line.strip() for line in text.splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise InputError("openquake_trees.unreadable_model", error=error) from error
    name, parameters = next(iter(tables.items()))
    if len(tables) > 1 or not isinstance(parameters, dict):
        raise InputError("openquake_trees.several_models")
    return name, parameters

"""One earthquake as a case: its buildings, its shocks, and what was seen of them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.calibration.keys import EarthquakeKeys
from regionrisk.calibration.surveys import Survey, read_survey
from regionrisk.curves.library import Library
from regionrisk.engine.class_curves import curve_set_of
from regionrisk.engine.damage import DamageModel, choose_pricing
from regionrisk.engine.model import RiskModel, SiteShaking
from regionrisk.errors import InputError
from regionrisk.formats.rates import Rates, parse_rates
from regionrisk.hazard.fields import Sampler
from regionrisk.inventory.ledger import Ledger
from regionrisk.parallel import Map
from regionrisk.scenario.reading import model_under
from regionrisk.words import WARNING, Note, joined

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Strongest:
    """The strongest of several independent shocks, site by site."""

    shocks: Sequence[Sampler]
    measures: tuple[str, ...]

    def ln_shaking(self, fields: range) -> Floats:
        return np.maximum.reduce([shock.ln_shaking(fields) for shock in self.shocks])


@dataclass(frozen=True, eq=False)
class Case:
    keys: EarthquakeKeys
    model: RiskModel[SiteShaking]  # of the first shock
    shocks: Sequence[SiteShaking]
    rates: Rates
    surveys: Sequence[Survey]

    def sampler(self, fields: int, seed: int) -> Sampler:
        shocks = [shock.sampler(fields, seed + k) for k, shock in enumerate(self.shocks)]
        return Strongest(shocks, shocks[0].measures)

    def under(self, library: Library) -> "Case":
        """Return the case under a library with the same curve ids, such as a calibrated one."""
        assignment = self.model.damage.assignment
        assert assignment
        curve_set = curve_set_of(replace(library, name=assignment.matched.sets[0].name), "")
        matched = replace(assignment.matched, sets=(curve_set,))
        model = DamageModel(matched, choose_pricing(curve_set, None, {}, Ledger()), self.rates)
        damage = model.damage(self.model.inventory, replace(assignment, matched=matched))
        return replace(self, model=replace(self.model, damage=damage))


def read_case(
    keys: EarthquakeKeys, folder: Path, library: Path, ledger: Ledger, map_: Map = map
) -> Case:
    """Read the earthquake's scenarios with this library in place of their own."""
    log.info(Note("calibration.reading", name=keys.name))
    models = []
    for path in keys.scenario:
        model, provenance = model_under(path, library, map_)
        single = model.one_earthquake
        if single is None or single.hazard.second:
            raise InputError("calibration.one_earthquake", path=path)
        if provenance.scale != "physical" or not provenance.rates_text:
            raise InputError("curve_checks.not_calibratable_scale", library=provenance.library)
        models.append(single)
        if not _same_stock(models[0], single):
            raise InputError("calibration.other_stock", path=path, first=keys.scenario[0].name)
    first, ledger_of_surveys = models[0], Ledger()
    surveys = [
        read_survey(each, folder, first.inventory, ledger_of_surveys) for each in keys.surveys
    ]
    for topic, note in ledger_of_surveys.notes:
        if topic in (WARNING, "surveys"):
            ledger.note(topic, joined([keys.name, note], ": "))
    if not any(model.hazard.modelled.phi.any() for model in models):
        ledger.warn(Note("calibration.certain_shaking", name=keys.name))
    rates = parse_rates(provenance.rates_text or "")
    return Case(
        keys, replace(first, ranges="all"), [each.hazard for each in models], rates, surveys
    )


def _same_stock(first: RiskModel[SiteShaking], other: RiskModel[SiteShaking]) -> bool:
    return (
        first.inventory.rows["id"].equals(other.inventory.rows["id"])
        and np.array_equal(first.hazard.site, other.hazard.site)
        and np.array_equal(first.hazard.lon, other.hazard.lon)
        and first.hazard.field_measures == other.hazard.field_measures
    )

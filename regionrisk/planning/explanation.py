"""Tell one building's chain in plain words, from its attributes to its cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from regionrisk.answer import Answer, Bullets, Listing, Row, lines_of
from regionrisk.curves.library import Curve
from regionrisk.engine.assignment import assign
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.engine.outcomes import severe_states
from regionrisk.engine.stored_model import StoredModel, can_reopen, reopen
from regionrisk.errors import InputError, checked_language
from regionrisk.figures import COMPUTED
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.measures import unit_of
from regionrisk.results.schema import TOTAL
from regionrisk.results.store import Opened, ResultsFile, open_results
from regionrisk.typology import class_named
from regionrisk.words import LANGUAGES, Language, Note, Text, language

_LISTED = 6
_Z_95 = float(ndtri(0.95))
# A large run reads curves from tables, which moves a figure by far less than this.
_AGREEMENT = {"rel_tol": 5e-3, "abs_tol": 2e-4}
_WITH_SOURCE = ("storeys", "year", "structure", "floor_area_m2", "occupants")
_IF_GIVEN = ("use", "concrete_mpa", "steel_mpa", "open_ground_storey", "upgrade")


class CurveShare(NamedTuple):
    library: str
    id: str
    described: Curve | None
    weight: float
    severe: float | None  # chance, or yearly rate, on this curve alone


@dataclass(frozen=True, eq=False)
class Breakdown:
    classes: dict[str, float]  # the likeliest first
    curves: list[CurveShare]  # likewise
    traits_used: set[str]  # that its curves, or those that they refine, depend on
    measures: list[str]
    by_value: dict[str, float]  # each state's chance or rate, with classes weighed by value
    figures: dict[str, float]  # by column of `buildings`


def break_down(run: StoredModel) -> Breakdown:
    """`run` holds one building."""
    inventory, matched = run.inventory, run.model.matched
    assignment = assign(inventory, matched)
    used, states = assignment.used(), matched.sets[0].states
    by_count, by_value = (
        each.toarray()[assignment.kind[0], used]
        for each in (assignment.by_count, assignment.by_value)
    )
    figures = {name: float(values[0]) for name, values in run.expected().items()}
    severe: list[float | None] = [None] * len(used)
    chances: dict[str, float] = {}
    if states:
        outcome = run.damage().outcomes[0]
        per_curve = run.per_unit(outcome, used, run.site)[:, 0]
        of_states, listed = per_curve[:, :-1], states[1:] if run.model.annual else states
        figures |= dict(zip(outcome.columns, (by_count @ per_curve).tolist(), strict=True))
        chances = dict(zip(listed, (by_value @ of_states).tolist(), strict=True))
        severe = (of_states @ np.array(severe_states(states))[-len(listed) :]).tolist()
    shares = [
        CurveShare(*matched.names[index], matched.described[index], weight, own)
        for index, weight, own in zip(map(int, used), by_count.tolist(), severe, strict=True)
    ]
    weights = inventory.weights[inventory.profile].toarray()[0]
    likeliest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    return Breakdown(
        {inventory.classes[index]: float(weights[index]) for index in likeliest},
        sorted(shares, key=lambda each: -each.weight),
        {key for each in shares for key in _assumed_by(each, matched)},
        [measure for measure, needed in assignment.needed_measures().items() if needed],
        chances,
        figures,
    )


def _assumed_by(share: CurveShare, matched: ClassCurves) -> tuple[str, ...]:
    if not (own := share.described):
        return ()
    parent = matched.described[matched.position[share.library, own.refines or own.id]]
    return (*own.given.stated, *(parent or own).given.stated)


class Section(NamedTuple):
    title: str
    lines: list[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation(Answer):
    """`table` sets each stored figure beside what the steps that are told come to."""

    id: str
    figures: dict[str, float]  # as stored, by column of `buildings`
    recomputed: dict[str, float]
    told: dict[str, list[Section]]  # by language

    def sections(self, lang: str | None = None) -> list[Section]:
        """Return the chain's steps, each with a `title` and `lines`."""
        return self.told[checked_language(lang).code]

    def text(self, lang: str | None = None) -> str:
        say = checked_language(lang)
        parts = (part for title, lines in self.sections(lang) for part in (title, Bullets(lines)))
        return "\n".join(lines_of(parts, say))

    def as_dict(self, lang: str | None = None) -> dict[str, Any]:
        """Return what `--format json` prints."""
        sections = [section._asdict() for section in self.sections(lang)]
        figures = {"figures": self.figures, "recomputed": self.recomputed}
        return {"id": self.id, "sections": sections, **figures}


def explain(results: Opened, building_id: str) -> Explanation:
    """Tell one building's chain, from its attributes through shaking and curves to its cost.

    >>> explanation = explain(results, "b1")
    >>> explanation.sections("tr")[0].title, explanation.figures["loss"] > 0
    ('Bina', True)
    """
    results, building_id = open_results(results), str(building_id)
    languages = [language(code, "explain") for code in LANGUAGES]
    with results:
        found = results.query("FROM buildings WHERE id = ?", [building_id]).to_pylist()
        if not found:
            why = _why_not_assessed(results, building_id)
            told = {
                say.code: [Section(say("building"), [say("excluded", id=building_id, reason=why)])]
                for say in languages
            }
            return _explanation(building_id, told, {}, {})
        (row,), (run,) = found, results.table("run").to_pylist()
        run["currency"] = results.text(run["currency"])
        states = results.query("FROM states ORDER BY position").to_pylist()
        chain = break_down(reopen(results, building_id)) if can_reopen(results) else None
        computed = chain.figures if chain else {}
        names = computed or ["loss", *(f"p_{each['state']}" for each in states)]
        stored = {name: row[name] for name in names if row.get(name) is not None}
        apart = [
            n for n, v in stored.items() if not math.isclose(computed.get(n, v), v, **_AGREEMENT)
        ]
        told = {}
        for say in languages:
            damage = "verdicts" if run["scale"] == "code_performance" else "damage"
            sections = {
                "building": _building(results, row, say),
                "classes": _classes(chain.classes if chain else {row["class"]: 1.0}, say),
                "shaking": _shaking(results, row, chain, say),
                "curves": _curves(chain, row, run, states, say) if chain else (),
                damage: _damage(row, run, states, say),
                "cost": _cost(chain, row, run, states, say),
                "people": _people(stored, say),
                "limits": _limits(chain, apart, say),
            }
            whole = (Section(say(title), list(lines)) for title, lines in sections.items())
            told[say.code] = [section for section in whole if section.lines]
    return _explanation(building_id, told, stored, computed)


def _explanation(
    building_id: str, told: dict[str, list[Section]], stored: Row, computed: Row
) -> Explanation:
    rows = [(name, value, computed.get(name)) for name, value in stored.items()]
    return Explanation(
        listing=Listing(("figure", "stored", "recomputed"), rows),
        id=building_id,
        figures=stored,
        recomputed={name: computed[name] for name in stored if name in computed},
        told=told,
    )


def _people(stored: Row, say: Language) -> Iterator[str]:
    """Tell the consequences that the catalogue has a line for."""
    for name, figure in COMPUTED.items():
        if figure.source and name in stored and say.template(name):
            yield say(name, amount=say.rounded(stored[name]))


def _limits(chain: Breakdown | None, apart: list[str], say: Language) -> Iterator[str]:
    yield say("caveat")
    if not chain:
        yield say("job")
    if apart:
        yield say("differs", names=apart)


def _why_not_assessed(results: ResultsFile, building_id: str) -> Text | None:
    reasons = results.query("SELECT reason FROM excluded WHERE id = ?", [building_id])[0]
    if len(reasons):
        return results.text(reasons[0].as_py())
    nearest = results.query(
        "SELECT id FROM buildings ORDER BY levenshtein(lower(left(id, 80)), ?), rowid LIMIT 3",
        [building_id[:80].lower()],
    )[0].to_pylist()
    hint = Note("plan.nearest_ids", nearest=nearest) if nearest else Note("plan.holds_no_buildings")
    raise InputError("plan.unknown_id", path=results.path, id=building_id[:200], hint=hint)


def _building(results: ResultsFile, row: Row, say: Language) -> Iterator[str]:
    areas = results.query("SELECT level, code, name FROM areas WHERE level != ?", [TOTAL])
    named = [each["name"] for each in areas.to_pylist() if row.get(each["level"]) == each["code"]]
    place = {name: say.fixed(row[name], 5) for name in ("lon", "lat")}
    yield say("place", id=row["id"], areas="".join(f", {name}" for name in named), **place)
    if row["count"] != 1:
        yield say("several", count=say.rounded(row["count"]))
    if not row["mapped"]:
        yield say("unmapped")
    if row["use_kind"] == "work" and row["use"] is None:
        yield say("hall", area=say.rounded(row["footprint_m2"]))
    for name in (*_WITH_SOURCE, *_IF_GIVEN):
        value, source = row[name], row.get(f"{name.removesuffix('_m2')}_source", "given")
        if isinstance(value, bool):
            value = say("yes" if value else "no")
        elif isinstance(value, float):
            value = say.plain(value) if value in range(200) else say.rounded(value)
        elif name in ("structure", "upgrade") and value:
            value = say.term("word", value)
        if value is not None and source:
            yield say("attribute", name=say(name), value=value, source=say(source))
        elif name in _WITH_SOURCE and source:
            yield say("unknown" if source == "assumed" else "by_class", name=say(name))


def _classes(weights: dict[str, float], say: Language) -> Iterator[str]:
    for name, weight in list(weights.items())[:_LISTED]:
        if typed := class_named(name):
            height = typed.height.replace("-", "–")
            name = say(
                "class",
                structure=say.term("word", typed.structure),
                era=say.template(typed.era) or typed.era,
                height=height,
            )
        yield say("share", weight=say.percent(weight), name=name)
    if rest := list(weights.values())[_LISTED:]:
        yield say("other_classes", weight=say.percent(sum(rest)), count=len(rest))


def _shaking(
    results: ResultsFile, row: Row, chain: Breakdown | None, say: Language
) -> Iterator[str]:
    def at_site(table: str, order: str) -> list[Row]:
        rows = results.query(f"FROM {table} WHERE site_id = ? ORDER BY {order}", [row["site_id"]])
        wanted = (
            e for e in rows.to_pylist() if not chain or e.get("imt") in (None, *chain.measures)
        )
        return list(wanted)

    (site,) = at_site("sites", "site_id")
    if site["rjb_km"] is not None:
        yield say("distance", km=say.rounded(site["rjb_km"]))
    if site["vs30"] is not None:
        yield say(
            "soil",
            vs30=say.rounded(site["vs30"]),
            source=results.text(site["vs30_source"]) or say("given"),
        )
    models = results.query("SELECT model, sum(weight) FROM branches GROUP BY model")
    weight = dict(zip(*models.to_pydict().values(), strict=True))
    for table, start in (("shaking", ""), ("second_shaking", say("second"))):
        for each in at_site(table, "imt, model"):
            median, sigma = each["median"], math.hypot(each["tau"] or 0, each["phi"] or 0)
            low, high = (say.rounded(median * math.exp(z * sigma)) for z in (-_Z_95, _Z_95))
            line = say(
                "median",
                **{"measure": each["imt"], "model": each["model"], "unit": unit_of(each["imt"])},
                weight=say.percent(weight.get(each["model"], 1)),
                median=say.rounded(median),
            )
            yield start + line + (say("between", low=low, high=high) if sigma else "")
    for each in at_site("hazard_maps", "imt, return_period"):
        if each["value"] is not None:
            yield say(
                "return_period",
                **{"measure": each["imt"], "unit": unit_of(each["imt"])},
                value=say.rounded(each["value"]),
                years=say.plain(each["return_period"]),
            )


def _curves(
    chain: Breakdown, row: Row, run: Row, states: list[Row], say: Language
) -> Iterator[str]:
    if row["upgrade"] == REBUILD:
        yield say("rebuilt")
    elif row["upgrade"]:
        served = (e for e in chain.curves if e.described and e.described.given.upgrade)
        if (unserved := 1 - sum(each.weight for each in served)) > 1e-6:
            yield say("not_upgraded", weight=say.percent(unserved))
    for each in chain.curves[:_LISTED]:
        line = say("curve", weight=say.percent(each.weight), curve=each.id, library=each.library)
        if each.described and each.severe is not None:
            used = each.described.fragility
            first_severe = [state["severe"] for state in states].index(True)
            line += say("borrowed") if each.described.borrowed else ""
            line += say(
                "even_chance",
                **{"measure": used.measure, "unit": unit_of(used.measure)},
                severe=say(f"severe_{run['scale']}"),
                median=say.rounded(used.medians[first_severe - 1]),
            )
            own = "own_rate" if run["kind"] == "annual" else "own_chance"
            line += say(own, chance=_chance(each.severe, run, say))
        yield line
    if rest := chain.curves[_LISTED:]:
        yield say("other_curves", weight=say.percent(sum(e.weight for e in rest)), count=len(rest))
    for name in ("concrete_mpa", "steel_mpa", "open_ground_storey"):
        if row[name] is not None and name not in chain.traits_used:
            yield say("unheeded", name=say(name))
    if row["extrapolated"]:
        yield say("extrapolated", weight=say.percent(row["extrapolated"]))


def _damage(row: Row, run: Row, states: list[Row], say: Language) -> Iterator[str]:
    annual, verdicts = run["kind"] == "annual", run["scale"] == "code_performance"
    if states:
        yield say("integrated" if annual else "averaged")
    for state in (each["state"] for each in (states[1:] if annual else states)):
        label = say.term("word", "within_io" if verdicts and state == "none" else state)
        chance = _chance(row[f"{'rate' if annual else 'p'}_{state}"], run, say)
        yield say("rate" if annual else "chance", state=label, chance=chance)
    if verdicts:
        yield say("not_damage")


def _cost(
    chain: Breakdown | None, row: Row, run: Row, states: list[Row], say: Language
) -> Iterator[str]:
    name = "annual_loss" if run["kind"] == "annual" else "loss"
    if row[name] is None:
        yield say("unpriced")
        return
    currency, source = run["currency"] or "", say(row["value_source"] or "given")
    yield say("value", value=say.rounded(row["value"]), currency=currency, source=source)
    if row["value_source"] in ("derived", "assumed") and row["floor_area_m2"]:
        yield say("unit_value", price=say.rounded(row["value"] / row["floor_area_m2"]))
    for each in states[1:] if chain else ():
        assert chain
        chance, ratio = chain.by_value[each["state"]], each["cost_ratio"]
        yield say(
            "term",
            **{"state": say.term("word", each["state"]), "ratio": say.percent(ratio)},
            chance=_chance(chance, run, say),
            loss=say.rounded(chance * ratio * row["value"]),
        )
    ratio = _chance(row[f"{name}_ratio"], run, say)
    yield say(name, loss=say.rounded(row[name]), currency=currency, ratio=ratio)
    if chain and states:
        worst = states[-1]["state"]
        stored = row[f"{'rate' if run['kind'] == 'annual' else 'p'}_{worst}"]
        if not math.isclose(chain.by_value[worst], stored, rel_tol=0.01, abs_tol=1e-9):
            yield say("by_value")


def _chance(share: float, run: Row, say: Language) -> str:
    return (
        say.fine_percent(share) if run["kind"] == "annual" and share > 1e-8 else say.percent(share)
    )

"""The tables of a results file: every column's type, meaning and unit.

The manual's reference to the tables is generated from them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from regionrisk.errors import InputError
from regionrisk.figures import COMPUTED
from regionrisk.names import UNASSIGNED as UNASSIGNED
from regionrisk.results.columns import Column as Column
from regionrisk.results.columns import table
from regionrisk.results.hazard_schema import HAZARD_TABLES
from regionrisk.results.street_schema import STREET_TABLES

FORMAT_VERSION = 2
PERCENTILES = {"p05": 5, "p50": 50, "p95": 95}
FILE_NAME = "results.duckdb"
TOTAL = "total"  # the level and code of the row that sums all buildings


@dataclass(frozen=True)
class ExtraColumn:
    """What a column that comes from an OpenQuake job holds.

    `kind` is amount, tag, level, state, loss or a consequence's name. `source` is the
    exposure's name for the amount or tag behind it, or the state.
    """

    name: str
    kind: str
    source: str
    loss_type: str | None = None
    unit: str | None = None


_SOURCE = "given, derived (from what was given) or assumed"

TABLES = {
    "run": table(
        "run",
        """
        format_version INTEGER Version of this file's layout
        version VARCHAR Version of regionrisk that wrote it
        kind VARCHAR Kind of run: scenario, annual, or the calculation mode of an OpenQuake job
        name VARCHAR Name of the scenario
        notice VARCHAR A statement to show beside every result
        attribution VARCHAR Credit for the input data
        scenario VARCHAR Text of the scenario file
        created_utc TIMESTAMP When the run ended (UTC)
        seed UBIGINT Seed of the random streams
        fields INTEGER Ground-motion fields behind the percentiles (count)
        currency VARCHAR Currency of all values and losses
        price_year INTEGER Year of the prices
        earthquake VARCHAR Description of the earthquake
        magnitude DOUBLE Moment magnitude (Mw)
        rake DOUBLE Rake (degrees)
        dip DOUBLE Dip (degrees)
        site_size_m DOUBLE Side of a site's cell (m)
        field_measures VARCHAR[] Measures drawn in each field, in order
        spatial_correlation VARCHAR Model of correlation between sites
        measure_correlation BOOLEAN Whether measures are correlated with each other
        truncation DOUBLE Bound on the normal draws (standard deviations); NULL for none
        second_earthquake VARCHAR Description of an earthquake that follows the first
        years DOUBLE Length of the simulated event set (years)
        library VARCHAR Name of the curve library, or the names of several
        library_text VARCHAR Text of the curve library's file; NULL for several
        scale VARCHAR Scale of the states: physical or code_performance
        cost_ratios VARCHAR Name of the cost ratios behind loss; NULL where nothing is priced
        rates_text VARCHAR The rates of casualties, debris and repair as used (TOML)
        """,
    ),
    "buildings": table(
        "inventory row",
        f"""
        id VARCHAR Identifier of the row
        class VARCHAR Likeliest class; class_weights has them all
        count DOUBLE Buildings that the row stands for (count)
        mapped BOOLEAN False for stock known only from official counts
        site_id INTEGER Site whose shaking the row takes
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        value DOUBLE Replacement value of the whole row (currency)
        loss DOUBLE Expected repair cost of the whole row (currency)
        loss_ratio DOUBLE Expected repair cost over value (fraction)
        p_<state> DOUBLE Chance of being in the state <state> (fraction)
        <level> VARCHAR Code of the row's area at the level <level>; NULL if it is in none
        storeys DOUBLE Storeys; an expected value where assumed (count)
        year INTEGER Year of construction, where given
        structure VARCHAR Structure, where given: rc, masonry, steel or timber
        use VARCHAR Use, where given
        footprint_m2 DOUBLE Area of the outline (m²)
        floor_area_m2 DOUBLE Floor area of the whole row (m²)
        use_kind VARCHAR Kind of use: home, school, work, or mixed where not known
        occupants DOUBLE Residents of a home, or users of any other building (people)
        concrete_mpa DOUBLE Strength of the concrete, where given (MPa)
        steel_mpa DOUBLE Yield strength of the bars, where given (MPa)
        open_ground_storey BOOLEAN Whether the ground storey lacks infill walls, where given
        upgrade VARCHAR Upgrade, given or of a what-if: cfrp, straps, walls or rebuild
        class_source VARCHAR Origin of the class: {_SOURCE}
        storeys_source VARCHAR Origin of the storeys: {_SOURCE}
        year_source VARCHAR Origin of the era: {_SOURCE}
        structure_source VARCHAR Origin of the structure: {_SOURCE}
        floor_area_source VARCHAR Origin of the floor area: {_SOURCE}
        value_source VARCHAR Origin of the value: {_SOURCE}
        occupants_source VARCHAR Origin of the occupants: {_SOURCE}
        extrapolated DOUBLE Weight on classes outside their curves' stated range (fraction)
        borrowed DOUBLE Weight on curves that their library marks as borrowed (fraction)
        traits_id INTEGER The row's set of curves for each class in trait_curves
        profile_id INTEGER The row's set of class weights in class_profiles
        geometry BLOB Outline or point (WKB, WGS 84); NULL for unmapped stock
        """,
    ),
    "excluded": table(
        "row set aside",
        """
        id VARCHAR Identifier of the row
        reason VARCHAR Why it was not assessed
        count DOUBLE Buildings that the row stands for (count)
        lon DOUBLE Longitude (degrees, WGS 84); NULL if it was set aside on reading
        lat DOUBLE Latitude (degrees, WGS 84); NULL if it was set aside on reading
        <level> VARCHAR Code of the row's area at the level <level>, where known
        """,
    ),
    "areas": table(
        "area, and one with level total",
        """
        level VARCHAR Area level, or total
        code VARCHAR Code of the area; unassigned for buildings in none of the level's areas
        name VARCHAR Name of the area
        buildings DOUBLE Buildings assessed (count)
        n_<state> DOUBLE Expected buildings in the state <state> (count)
        value DOUBLE Replacement value (currency)
        loss DOUBLE Expected repair cost (currency)
        loss_ratio DOUBLE Expected repair cost over value (fraction)
        loss_p05 DOUBLE 5th percentile of the repair cost over the fields (currency)
        loss_p50 DOUBLE Median of the repair cost over the fields (currency)
        loss_p95 DOUBLE 95th percentile of the repair cost over the fields (currency)
        loss_hazus DOUBLE Expected repair cost under the Hazus cost ratios (currency)
        severe DOUBLE Expected buildings in the states marked severe (count)
        severe_p05 DOUBLE 5th percentile of severe over the fields (count)
        severe_p50 DOUBLE Median of severe over the fields (count)
        severe_p95 DOUBLE 95th percentile of severe over the fields (count)
        excluded DOUBLE Buildings set aside, and so in none of the other figures (count)
        unmapped DOUBLE Buildings known only from official counts (count)
        extrapolated DOUBLE Expected buildings outside their curves' stated range (count)
        borrowed DOUBLE Expected buildings whose curves are marked as borrowed (count)
        floor_area_m2 DOUBLE Floor area (m²)
        occupants DOUBLE Residents of homes and users of other buildings (people)
        geometry BLOB Boundary (WKB, WGS 84)
        """,
    ),
    "states": table(
        "state",
        """
        position INTEGER Order, from 0 for none
        state VARCHAR Name of the state
        severe BOOLEAN Whether it counts as severe: extensive or worse, or past CP
        priced_as VARCHAR Physical state at whose cost it is priced
        cost_ratio DOUBLE Repair cost over value (fraction)
        """,
    ),
    "shaking": table(
        "site, measure and model",
        """
        site_id INTEGER Site
        model VARCHAR Ground-motion model; or grid, or supplied
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        imt VARCHAR Intensity measure: PGA, PGV or SA(period in s)
        median DOUBLE Median (g; cm/s for PGV)
        tau DOUBLE Between-event standard deviation (natural-log units)
        phi DOUBLE Within-event standard deviation (natural-log units)
        """,
    ),
    "sites": table(
        "site",
        """
        site_id INTEGER Site
        name VARCHAR The site's id in an OpenQuake job
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        vs30 DOUBLE Mean shear-wave velocity of the top 30 m (m/s)
        vs30_source VARCHAR Where the Vs30 came from
        filled_km DOUBLE How far away a grid's value was taken from, if over a hole (km)
        rjb_km DOUBLE Distance to the rupture's surface projection (km)
        rrup_km DOUBLE Distance to the rupture (km)
        rx_km DOUBLE Distance across the top edge, positive on the hanging wall (km)
        """,
    ),
    "stations": table(
        "reading of a station",
        """
        id VARCHAR Identifier of the station
        felt BOOLEAN True for a felt report, false for an instrument
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        vs30 DOUBLE Vs30 taken for the station (m/s)
        imt VARCHAR Intensity measure
        value DOUBLE The reading, times any scale (g; cm/s for PGV)
        status VARCHAR used, merged into another station, or rejected with the reason
        used_value DOUBLE The value conditioned on, after merging (g; cm/s for PGV)
        used_error DOUBLE Its standard error (natural-log units)
        model_median DOUBLE Weighted median from the models alone (g; cm/s for PGV)
        conditioned_median DOUBLE Weighted median given all readings (g; cm/s for PGV)
        left_out_median DOUBLE Weighted median given the other stations (g; cm/s for PGV)
        """,
    ),
    "branches": table(
        "model and library",
        """
        position INTEGER Order, from 0
        model VARCHAR Ground-motion model; or grid, or supplied
        library VARCHAR Curve library
        weight DOUBLE Weight of the branch (fraction)
        loss DOUBLE Expected repair cost on this branch alone (currency; per year if annual)
        severe DOUBLE Buildings in the severe states on this branch (count; per year if annual)
        """,
    ),
    "fields": table(
        "field",
        """
        field INTEGER Number of the field, from 0
        model VARCHAR Model that it was drawn from
        library VARCHAR Curve library that it was assessed with
        event_id BIGINT The field's number in a file of supplied fields
        """,
    ),
    "field_shaking": table(
        "field, site and measure, where a job supplies fields or asks only for them",
        """
        field INTEGER Number of the field, from 0
        site_id INTEGER Site
        imt VARCHAR Intensity measure
        value FLOAT Shaking (g; cm/s for PGV)
        """,
    ),
    "job_columns": table(
        "column that comes from an OpenQuake job",
        """
        name VARCHAR Name of the column in buildings
        kind VARCHAR What it holds: amount, tag, level, state, loss or a consequence
        source VARCHAR The exposure's amount or tags behind it, or the state
        loss_type VARCHAR Loss type
        unit VARCHAR Unit
        """,
    ),
    "field_totals": table(
        "field and area",
        """
        field INTEGER Number of the field, from 0
        level VARCHAR Area level, or total
        code VARCHAR Code of the area
        loss DOUBLE Repair cost expected under this field (currency)
        severe DOUBLE Buildings in the severe states expected under this field (count)
        """,
    ),
    "class_profiles": table(
        "profile and class",
        """
        profile_id INTEGER Set of class weights that several rows of buildings share
        class VARCHAR Class
        weight DOUBLE Chance that a building is of this class (fraction)
        value_weight DOUBLE Share of a row's value in this class (fraction)
        """,
    ),
    "class_curves": table(
        "library, class and curve, where nothing more is known of a building",
        """
        library VARCHAR Curve library
        class VARCHAR Class
        curve VARCHAR Curve that the class takes
        weight DOUBLE Weight of the curve within the class and library (fraction)
        """,
    ),
    "trait_curves": table(
        "set of traits, class and curve",
        """
        traits_id INTEGER Traits that several rows of buildings share, such as an upgrade
        library VARCHAR Curve library
        class VARCHAR Class
        curve VARCHAR Curve that the class takes with these traits
        weight DOUBLE Weight of the curve within the class, over all libraries (fraction)
        """,
    ),
    "libraries": table(
        "curve library",
        """
        position INTEGER Order, from 0
        library VARCHAR Curve library
        weight DOUBLE Weight of the library (fraction)
        text VARCHAR Text of its file
        """,
    ),
    "library_areas": table(
        "library and area, where several libraries are weighted",
        """
        library VARCHAR Curve library
        level VARCHAR Area level, or total
        code VARCHAR Code of the area
        loss DOUBLE Expected repair cost under this library alone (currency; per year if annual)
        severe DOUBLE Expected buildings in the severe states under it (count; per year if annual)
        """,
    ),
    "recovery": table(
        "area and time after the earthquake",
        """
        level VARCHAR Area level, or total
        code VARCHAR Code of the area
        months DOUBLE Time after the earthquake (months)
        usable DOUBLE Expected share of the homes' floor area that can be lived in (fraction)
        usable_p05 DOUBLE 5th percentile of that share over the fields (fraction)
        usable_p95 DOUBLE 95th percentile of that share over the fields (fraction)
        """,
    ),
    "curves": table(
        "curve and state",
        """
        library VARCHAR Curve library
        curve VARCHAR Curve
        state VARCHAR State that is reached or passed
        imt VARCHAR Intensity measure
        median DOUBLE Shaking with an even chance of reaching the state (g; cm/s for PGV)
        dispersion DOUBLE Dispersion as used, any added term included (natural-log units)
        """,
    ),
    "rupture": table(
        "corner of a patch of the rupture surface",
        """
        patch INTEGER Number of the patch
        corner INTEGER 0 and 1 along the top edge, 2 and 3 back along the bottom edge
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        depth_km DOUBLE Depth (km)
        """,
    ),
    "shaking_grids": table(
        "measure mapped on a regular grid",
        """
        imt VARCHAR Intensity measure
        west DOUBLE Longitude of the western edge (degrees, WGS 84)
        north DOUBLE Latitude of the northern edge (degrees, WGS 84)
        step_lon DOUBLE Width of a cell (degrees)
        step_lat DOUBLE Height of a cell (degrees)
        columns INTEGER Cells from west to east (count)
        rows INTEGER Cells from north to south (count)
        median FLOAT[] Weighted median, row by row from the north-west (g; cm/s for PGV)
        """,
    ),
    "stock": table(
        "area with an official count",
        """
        level VARCHAR Area level
        code VARCHAR Code of the area
        name VARCHAR Name of the area
        official DOUBLE Buildings by the official count (count)
        mapped DOUBLE Buildings in the inventory files (count)
        unmapped DOUBLE Buildings added to reach the official count (count)
        attached DOUBLE Unmapped buildings taken to stand inside mapped outlines (count)
        surplus DOUBLE Mapped buildings beyond the official count (count)
        moved_up BOOLEAN True where the count is that of smaller areas with no polygon
        """,
    ),
    "residents": table(
        "area with a population",
        """
        level VARCHAR Area level
        code VARCHAR Code of the area
        name VARCHAR Name of the area
        residents DOUBLE Residents (people)
        floor_area_m2 DOUBLE Floor area of all uses (m²)
        floor_area_per_resident_m2 DOUBLE Floor area per resident (m²)
        """,
    ),
    "repairs": table(
        "attribute that was changed on reading",
        """
        id VARCHAR Identifier of the row
        attribute VARCHAR Attribute
        repair VARCHAR What was found and what was done
        """,
    ),
    "notes": table(
        "assumption or warning",
        """
        position INTEGER Order, from 0
        topic VARCHAR Stage that it concerns, or warning
        note VARCHAR The statement, in English
        key VARCHAR What it says, whatever the language or the wording
        values VARCHAR The names and figures in it (JSON)
        """,
    ),
    "texts": table(
        "text of regionrisk's own that another table holds, such as a reason for excluding",
        """
        text VARCHAR The text, in English
        key VARCHAR What it says, whatever the language or the wording
        values VARCHAR The names and figures in it (JSON)
        """,
    ),
    "sources": table(
        "model or published figure used",
        """
        name VARCHAR What was used
        citation VARCHAR Its source
        """,
    ),
    "inputs": table(
        "input file",
        """
        file VARCHAR Path, relative to the scenario file where possible
        bytes BIGINT Size (bytes)
        sha256 VARCHAR SHA-256 of the contents
        """,
    ),
    **HAZARD_TABLES,
    **STREET_TABLES,
}
TABLES["second_shaking"] = replace(
    TABLES["shaking"], row="site, measure and model of a second earthquake"
)
TABLES["prior_shaking"] = replace(
    TABLES["shaking"], row="site, measure and model, before conditioning on stations"
)
TABLES["station_shaking"] = replace(
    TABLES["shaking"],
    row="station conditioned on (numbered in site_id), measure and model, before conditioning",
    columns=(
        *TABLES["shaking"].columns,
        Column("value", "DOUBLE", "The value conditioned on; NULL for none (g; cm/s for PGV)"),
        Column("error", "DOUBLE", "Its standard error (natural-log units)"),
    ),
)

# A row for each building and class or curve would be the largest table by far, so these are views.
VIEWS = {
    "class_weights": (
        """SELECT b.id, p.class, p.weight, p.value_weight
        FROM buildings b JOIN class_profiles p USING (profile_id)""",
        (TABLES["buildings"].columns[0], *TABLES["class_profiles"].columns[1:]),
    ),
    "curve_weights": (
        """SELECT b.id, c.library, c.curve, sum(p.weight * c.weight) AS weight,
            sum(p.value_weight * c.weight) AS value_weight
        FROM buildings b JOIN class_profiles p USING (profile_id)
        JOIN trait_curves c ON c.traits_id = b.traits_id AND c.class = p.class GROUP BY ALL""",
        (
            TABLES["buildings"].columns[0],
            *TABLES["curves"].columns[:2],
            Column("weight", "DOUBLE", "Chance that a building follows this curve (fraction)"),
            Column("value_weight", "DOUBLE", "Share of a row's value on this curve (fraction)"),
        ),
    ),
}


def grid_file_name(measure: str) -> str:
    """Name the GeoTIFF of a measure's median.

    >>> grid_file_name("SA(0.3)")
    'median_SA_0.3.tif'
    """
    return f"median_{measure.replace('(', '_').rstrip(')')}.tif"


def in_areas(column: str) -> str:
    """Return the name that a column of `buildings` has once summed: a chance becomes a number.

    >>> in_areas("p_slight"), in_areas("contents_p_slight"), in_areas("loss")
    ('n_slight', 'contents_n_slight', 'loss')
    >>> in_areas("rate_slight")
    'annual_n_slight'
    """
    if column.startswith("rate_"):
        return f"annual_n_{column.removeprefix('rate_')}"
    return re.sub(r"(^|_)p_", r"\1n_", column, count=1)


def amount_column(key: str) -> str:
    """Name the column that holds one of an OpenQuake exposure's values."""
    if key in ("structural", "number"):
        return "value" if key == "structural" else "count"
    return key if key.startswith("occupants_") or key == "residents" else f"value_{key}"


def check_level_names(levels: Sequence[str]) -> None:
    """Each level becomes a column of `buildings`, where letter case does not tell names apart."""
    taken: set[str] = set()
    for level in levels:
        if free_name(level, taken) != level or "\0" in level:
            raise InputError("results.level_name_taken", level=level)


def free_name(wanted: str, taken: set[str]) -> str:
    """Return a name for a new column of `buildings`, and add it to `taken` in lower case.

    >>> free_name("district", set()), free_name("Year", set())
    ('district', 'tag_Year')
    """
    fixed = {TOTAL, "reason", *(column.name for column in TABLES["buildings"].columns)}
    fixed |= {*COMPUTED, "annual_loss_ratio", "added_loss", "added_severe"}
    while wanted.lower() in fixed | taken or wanted.lower().startswith(("p_", "rate_", "first_p_")):
        wanted = f"tag_{wanted}"
    taken.add(wanted.lower())
    return wanted

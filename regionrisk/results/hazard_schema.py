"""The tables that hold hazard over time, and the event set behind annual loss."""

from regionrisk.results.columns import Column, table

_LEVEL = """imt VARCHAR Intensity measure: PGA, PGV or SA(period in s)
        level DOUBLE Level of shaking (g; cm/s for PGV)
        annual_rate DOUBLE Rate at which the level is exceeded (per year)"""

# More columns of the table `run`.
OF_CLASSICAL_RUN = (
    Column("investigation_time", "DOUBLE", "Time that the job's probabilities refer to (years)"),
    Column("poes", "DOUBLE[]", "Chances of exceedance in that time that the job maps (fraction)"),
)

HAZARD_TABLES = {
    "hazard_curves": table(
        "site, measure and level: the mean over all branches",
        f"""
        site_id INTEGER Site
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        {_LEVEL}
        """,
    ),
    "hazard_branch_curves": table(
        "branch of a job's logic tree, site, measure and level",
        f"""
        site_id INTEGER Site
        branch VARCHAR Branch of the logic tree
        weight DOUBLE Weight of the branch (fraction)
        {_LEVEL}
        """,
    ),
    "hazard_maps": table(
        "site, measure and return period",
        """
        site_id INTEGER Site
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        imt VARCHAR Intensity measure
        return_period DOUBLE Mean time between exceedances (years)
        value DOUBLE Shaking at that return period; NULL off the curve (g; cm/s for PGV)
        """,
    ),
    "source_outlines": table(
        "vertex of a source's trace or boundary",
        """
        source VARCHAR Name of the source
        vertex INTEGER Order, from 0
        lon DOUBLE Longitude (degrees, WGS 84)
        lat DOUBLE Latitude (degrees, WGS 84)
        """,
    ),
    "events": table(
        "simulated earthquake whose field was drawn",
        """
        field INTEGER Number of its field, from 0
        source VARCHAR Name of the source
        magnitude DOUBLE Moment magnitude (Mw)
        rjb_km DOUBLE Distance from the middle of the sites to its surface projection (km)
        annual_rate DOUBLE Rate of the simulated earthquakes that it stands for (per year)
        """,
    ),
    "return_periods": table(
        "area and return period",
        """
        level VARCHAR Area level, or total
        code VARCHAR Code of the area
        return_period DOUBLE Mean time between earthquakes that pass these figures (years)
        loss DOUBLE Repair cost of one earthquake (currency)
        loss_low DOUBLE Lower end of its 90% sampling interval (currency)
        loss_high DOUBLE Upper end of its 90% sampling interval (currency)
        severe DOUBLE Buildings in the severe states after one earthquake (count)
        deaths DOUBLE Deaths in one earthquake, averaged over day and night (people)
        """,
    ),
}

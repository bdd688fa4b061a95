"""A run's results as a program gets them: tables, a summary and a map."""

import os
from typing import TYPE_CHECKING

from regionrisk.errors import checked_language
from regionrisk.results import store

if TYPE_CHECKING:
    import folium
    import pandas as pd


class Results(store.ResultsFile):
    """A finished run, read-only.

    The file is open only during a call, so other programs can use it and a rerun can replace it.
    Inside a `with` block it stays open, which makes many small queries quicker.
    """

    def frame(self, name: str) -> "pd.DataFrame":
        """Return a table as a GeoDataFrame (WGS 84) if it has geometry, or else as a DataFrame.

        >>> buildings = results.frame("buildings")
        >>> len(buildings), buildings.crs.to_epsg(), buildings.geometry[0].geom_type
        (12, 4326, 'Point')
        """
        frame = self.table(name).to_pandas()
        if "geometry" not in frame:
            return frame
        import geopandas

        shapes = geopandas.GeoSeries.from_wkb(frame["geometry"], crs=4326)
        if "mapped" in frame and (bare := shapes.isna() & frame["mapped"]).any():
            shapes[bare] = geopandas.points_from_xy(frame["lon"][bare], frame["lat"][bare])
        return geopandas.GeoDataFrame(frame, geometry=shapes)

    def summary(self, lang: str | None = None) -> str:
        """Return the text that a run ends with: the answer, and the warnings that could change it.

        >>> print(results.summary("tr").splitlines()[1])
        Mw 7,5, Ana Marmara Fayı
        """
        from regionrisk.report.summary import summarise

        with self:
            return summarise(self, checked_language(lang, "report", "figure"))

    def map(self, lang: str | None = None) -> "folium.Map":
        """Return the run's map, which shows itself in a notebook and saves as one offline page.

        It opens in `lang`, and offers the other languages. folium's layers can be added to it.

        >>> results.map().save("map.html")
        """
        from regionrisk.report.map import curve_page, page

        code = checked_language(lang).code
        with self:
            draw = curve_page.curve_map if self.kind == "classical" else page.results_map
            return draw(self, code)


def open_results(location: str | os.PathLike[str]) -> Results:
    """Open a run's folder, or its results.duckdb, whichever release wrote it.

    >>> open_results(results.path).query("SELECT count(*) FROM buildings")[0][0].as_py()
    12
    """
    return Results(store.open_results(location).path)

"""The options that the commands of hazard over time share, and their text as values."""

import re
from pathlib import Path
from typing import Annotated

from typer import Option

from regionrisk.api.hazard import common
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.errors import InputError

_SOURCES = "A source model: marmara, duzce, or a .toml or NRML .xml file."
_MODELS = "Ground-motion models; akkar2014 and kale2015 equally by default."
_MEASURE = "PGA, PGV or SA(period in s)."

SourcesOption = Annotated[str, Option("--sources", metavar="NAME|FILE", help=_SOURCES)]
LonOption = Annotated[float, Option("--lon", help="The site's longitude, in degrees east.")]
LatOption = Annotated[float, Option("--lat", help="Its latitude, in degrees north.")]
Vs30Option = Annotated[float, Option("--vs30", help="Its Vs30, in m/s.")]
ModelsOption = Annotated[str | None, Option("--models", metavar="NAME[=WEIGHT],...", help=_MODELS)]
TruncationOption = Annotated[
    float | None, Option("--truncation", help="Cut the scatter at so many sigma; uncut by default.")
]
MinMagnitudeOption = Annotated[
    float | None, Option("--min-magnitude", help="Leave out smaller earthquakes.")
]
PlotOption = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw it: .png, .svg or .pdf.")
]
MeasuresOption = Annotated[str, Option("--measures", metavar="IMT,...", help=_MEASURE)]
MeasureOption = Annotated[str, Option("--measure", metavar="IMT", help=_MEASURE)]
ReturnPeriodsOption = Annotated[
    str, Option("--return-periods", metavar="YEARS,...", help="Return periods, in years.")
]
ReturnPeriodOption = Annotated[
    float | None, Option("--return-period", help="In years; 475 by default.")
]
LevelOption = Annotated[
    float | None, Option("--level", help="In g or cm/s, in place of a return period.")
]


def return_period_list(text: str) -> list[float]:
    # "2,475" is one period to its writer, and would be read as two.
    if re.search(r"(?<![\d.])\d,\d{3}(?![\d.])|,0\d", text):
        raise InputError("number_lists.ambiguous_thousands", text=text)
    return common.checked_return_periods(positive_numbers(text, "--return-periods"))

"""Take a scenario that a program gives as a dict, with tables in memory."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import tomli_w

from regionrisk.errors import InputError


@contextmanager
def as_files(scenario: Mapping[str, Any]) -> Iterator[tuple[str, Path]]:
    """Yield the scenario as TOML text, and the scratch folder that holds its frames as Parquet.

    A frame so meets every check that a file does. It is named for its key, in errors too.
    """
    with tempfile.TemporaryDirectory(prefix="regionrisk-") as scratch:
        try:
            yield tomli_w.dumps(_as_toml(scenario, (), Path(scratch))), Path(scratch)
        except InputError as error:
            raise InputError(error.note.with_folder(f"{scratch}{os.sep}", "")) from error


def _as_toml(value: Any, keys: tuple[str, ...], scratch: Path) -> Any:
    if isinstance(value, Mapping):
        given = ((str(key), item) for key, item in value.items() if item is not None)
        return {key: _as_toml(item, (*keys, key), scratch) for key, item in given}
    if isinstance(value, pd.DataFrame):
        path = scratch / f"{'.'.join(keys)}.parquet"
        _as_stored(value).to_parquet(path, index=False)
        return path.as_posix()
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return _as_toml(value.tolist(), keys, scratch)
    if isinstance(value, list | tuple):
        return [_as_toml(item, (*keys, str(k)), scratch) for k, item in enumerate(value, start=1)]
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if not isinstance(value, str | int | float):
        raise InputError("scenario_keys.not_a_value", key=".".join(keys), kind=type(value).__name__)
    return value


def _as_stored(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy that Parquet can hold. A named index becomes a column, as it may be the id."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).rename(columns=str)
    if len(repeated := frame.columns[frame.columns.duplicated()]):
        raise InputError("scenario_keys.repeated_column", name=repeated[0])
    for name in frame.columns[frame.dtypes == "object"]:
        try:
            pa.array(frame[name], from_pandas=True)
        except pa.ArrowException:  # numbers among text, or shapes, which become WKT
            frame[name] = frame[name].map(str, na_action="ignore")
    return frame

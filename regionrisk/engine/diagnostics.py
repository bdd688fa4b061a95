"""Check that the ground-motion models suit a run, and carry their warnings into its notes."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from regionrisk.errors import InputError
from regionrisk.hazard import OutOfRangeWarning
from regionrisk.hazard.models import model_named
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import Note


def lacking_measure(models: Iterable[str], measure: str) -> list[str]:
    """Return the models that do not give a measure: all of them, if it is one like MMI."""
    try:
        return [name for name in models if not model_named(name).gives(measure)]
    except InputError:
        return list(models)


def require_measures(models: Iterable[str], measures: Iterable[str]) -> None:
    for measure in measures:
        if lacking := lacking_measure(models, measure):
            raise InputError("run.measure_lacking", measure=measure, model=lacking[0])


@contextmanager
def model_warnings_to(ledger: Ledger) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OutOfRangeWarning)
        yield
    for each in caught:
        ledger.warn(getattr(each.message, "note", None) or Note("list.verbatim", text=each.message))

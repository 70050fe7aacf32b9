"""What a run's summary says of the model."""

from typing import Any

from headwater._case.case import Case
from headwater._model.subjects import subjects_of


def model_notes(case: Case) -> dict[str, Any]:
    """Return the prices of the slacks and the errors of fitted curves, ready for JSON."""
    return {key: note for subject in subjects_of(case) for key, note in subject.notes().items()}

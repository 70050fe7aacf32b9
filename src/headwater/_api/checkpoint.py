"""The checkpoint of a training run: one file, replaced in one step."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from headwater import __version__
from headwater._api.job import Job
from headwater._base.errors import Fault, InputError
from headwater._methods.sddp import Trainer
from headwater._methods.snapshot import restore_snapshot, take_snapshot
from headwater._methods.stopping import History
from headwater._results.folder import replacing

FOLDER = "checkpoint"
_FILE = "headwater-training.npz"
_FORMAT = 1  # rises with any change to the snapshot or to the solvers' saved bases


class Checkpoint:
    """Saves and restores one job's training, in its output folder."""

    def __init__(self, job: Job, out: Path) -> None:
        self._job, self.folder = job, out / FOLDER
        training, problem = job.case.settings.training, job.problem
        self._identity = {
            "version of Headwater": [__version__, _FORMAT],
            "case data or settings": job.fingerprint,
            "order of components": [problem.state_names, problem.sites, job.solvers.layout_digest],
            "--solver": job.solvers.name,
            "--forward-passes": training.forward_passes,
            "--seed": training.seed,
        }

    def exists(self) -> bool:
        """Say whether there is anything to resume."""
        return (self.folder / _FILE).is_file()

    def save(self, trainer: Trainer, history: History) -> None:
        """Write the state. If that fails, training goes on and the last checkpoint stays whole."""
        arrays = take_snapshot(trainer, history)
        if not self._job.leads:
            return
        arrays["identity"] = np.array(json.dumps(self._identity))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            for abandoned in self.folder.glob(f".*-{_FILE}"):
                abandoned.unlink()
            with replacing(self.folder / _FILE) as draft:
                np.savez(draft, allow_pickle=False, **arrays)
        except OSError as error:
            self._job.warn(f"No checkpoint could be written to {self.folder}: {error.strerror}.")

    def restore(self, trainer: Trainer) -> History:
        """Put a new trainer in the saved state."""
        try:
            with (self.folder / _FILE).open("rb") as stream, np.load(stream) as arrays:
                self._check(json.loads(str(arrays["identity"])))
                return restore_snapshot(trainer, arrays)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise self._refusal(f"it is damaged ({error!r})") from None

    def _check(self, saved: dict[str, Any]) -> None:
        ours = json.loads(json.dumps(self._identity))
        if changed := [name for name, value in ours.items() if saved.get(name) != value]:
            raise self._refusal(f"it belongs to a run with other {' and '.join(changed)}")

    def _refusal(self, reason: str) -> InputError:
        remedy = "Resume with the run's own case and options, or start again without --resume."
        return InputError(Fault(f"{reason}. {remedy}", file=str(self.folder / _FILE)))

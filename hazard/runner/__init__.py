"""Running jobs: clusters, tasks, progress and resume. It knows nothing of seismology."""

from hazard.runner.checking import Needs, check
from hazard.runner.running import job_script, reduce, run
from hazard.store.survey import Status, status

__all__ = ["Needs", "Status", "check", "job_script", "reduce", "run", "status"]

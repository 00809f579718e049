"""Running jobs: stages, tasks, clusters and progress. It knows nothing of seismology."""

from hazard.runner.checking import Needs, check
from hazard.runner.cluster import job_script, start_cluster
from hazard.runner.running import reduce, run
from hazard.store.survey import Status, status

__all__ = ["Needs", "Status", "check", "job_script", "reduce", "run", "start_cluster", "status"]

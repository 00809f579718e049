"""OpenQuake's classical jobs: job.ini, and source models and logic trees in NRML 0.4 and 0.5."""

from hazard.formats.openquake.job import read_job_ini
from hazard.formats.openquake.nrml_job import read_nrml_job

__all__ = ["read_job_ini", "read_nrml_job"]

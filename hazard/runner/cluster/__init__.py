"""Where workers come from: this machine, batch jobs, or a scheduler that the user runs.

dask is slow to import, so this package's modules are imported when a run needs them.
"""

from typing import Any

from hazard.files import PathLike
from hazard.store.folder import Folder


def job_script(cluster: PathLike, output: PathLike, workers: int | None = None) -> str:
    """The script that a run would submit for each batch job, with stand-ins for what only a run knows."""
    from hazard.runner.cluster.batch.job_scripts import JobPlace, array_scripts, example_script
    from hazard.runner.cluster.profile import load_profile

    profile, place = load_profile(cluster, workers), JobPlace.of_run(Folder(output), "RUN")
    if profile.job_array:
        return "\n".join(array_scripts(profile, place, 0, profile.most_jobs))
    return example_script(profile, place)


def start_cluster(profile: PathLike, workers: int | None = None, logs: PathLike = "hazard-logs") -> Any:
    """dask-jobqueue's cluster for a profile, such as a `SLURMCluster`, with its jobs submitted.

    Give it to `hazard.run(..., client=cluster)` or to a dask `Client`, and close it when you are done. Jobs
    that end are replaced. The compute nodes must see the folder `logs`.
    """
    from hazard.runner.cluster.batch.workers import cluster_of_its_own
    from hazard.runner.cluster.profile import load_profile

    return cluster_of_its_own(load_profile(profile, workers), logs)

"""Profiles and the scripts made of them. No batch system is needed."""

import re
import subprocess

import dask.config
import pytest

import hazard
from hazard.bundled import bundled_files
from hazard.cli import main
from hazard.runner import job_script
from hazard.runner.cluster.profile import load_profile
from hazard.runner.tasks import _node_cache
from tests.drivers import write_profile

_ASKED = {"partition": "short", "account": "geo", "cores": 4, "memory": "16G", "walltime": "1-01:30:00"}


@pytest.mark.parametrize(
    ("system", "lines"),
    [
        ("slurm", "#SBATCH|-p short|-A geo|--cpus-per-task=4|--mem=16384M|-t 25:30:00"),
        ("pbs", "#PBS|-S /bin/bash|-V|-q short|-A geo|-l select=1:ncpus=4:mem=16GB|-l walltime=25:30:00"),
        ("sge", "#$|-S /bin/bash|-V|-q short|-P geo|-l h_rt=25:30:00"),
        ("lsf", '#BSUB|-q short|-P "geo"|-n 4|-W 25:30'),
    ],
)
def test_each_system_gets_its_own_directives(tmp_path, out, system, lines):
    mark, *wanted = lines.split("|")
    profile = write_profile(
        tmp_path, system=system, directives=["-x y", f"{mark} -z"], setup=["a b"], **_ASKED
    )
    script = job_script(profile, out)
    assert {f"{mark} {line}" for line in [*wanted, "-x y", "-z"]} | {"a b"} <= set(script.splitlines())
    assert "--nworkers 4" in script and "--nthreads 1" in script and "--tls-key" in script
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)


@pytest.mark.parametrize(
    ("keys", "asked"),
    [
        ({"memory_request": "core"}, ["--mem-per-cpu=4096M"]),
        ({"memory_request": "none"}, []),
        ({"directives": ["--mem-per-cpu=5G"]}, ["--mem-per-cpu=5G"]),
    ],
)
def test_memory_is_asked_for_as_the_site_wants(tmp_path, out, keys, asked):
    assert (
        re.findall("#SBATCH (--mem.*)", job_script(write_profile(tmp_path, **_ASKED, **keys), out)) == asked
    )


def test_jobqueues_own_configuration_fills_in_and_comes_first(tmp_path, out):
    settings = {
        "account": "of-the-site",
        "queue": "overruled",
        "job-extra-directives": ["--qos=site"],
        "job-script-prologue": ["module load site"],
        "job-directives-skip": ["--mem"],
    }
    profile = write_profile(tmp_path, directives=["--qos=mine"], setup=["module load mine"])
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in settings.items()}):
        script = job_script(profile, out)
    assert re.search(r"(?s)-p debug.*-A of-the-site.*qos=site.*qos=mine.*load site.*load mine", script)
    assert "#SBATCH --mem" not in script


@pytest.mark.parametrize("dry_run", [[], ["--dry-run"]])
def test_a_profile_with_too_little_memory_is_refused(job, out, tmp_path, command, dry_run):
    profile = write_profile(tmp_path, cores=8, memory="1 GB")
    assert "raise its memory to" in command("run", job, "-o", out, "--cluster", profile, *dry_run, code=2)
    assert not out.exists()


def test_a_dry_run_prints_only_the_script_and_writes_nothing(job, out, capsys):
    assert main(["run", str(job), "-o", str(out), "--cluster", "example", "--dry-run"]) == 0
    assert capsys.readouterr().out.startswith("#!/usr/bin/env bash") and not out.exists()


def test_a_worker_that_cannot_see_the_folder_says_so_with_its_name_intact(tmp_path):
    out = tmp_path / "a 'b' $(c) `d`"
    ran = subprocess.run(["bash"], input=job_script("local-slurm", out), text=True, capture_output=True)
    assert ran.returncode == 1 and f"cannot see the output folder {out} " in ran.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"partiton": "a"}, "did you mean 'partition'"),
        ({"memory": "16"}, "memory: must be an amount with its unit"),
        ({"memory": 16}, "memory: must be text"),
        ({"walltime": "30:00"}, "walltime: must be a time as"),
        ({"walltime": None}, "'walltime' is missing"),
        ({"cores": 0}, "cores: must be greater"),
        ({"jobs": {"min": 3, "max": 2}}, r"min \(3\) is more than max"),
        ({"account": "a\nb"}, "account: must be one word"),
        ({"directives": ["-a\nb"]}, "directives.0: must be one line"),
        ({"system": "condor"}, "system: must be"),
        ({"system": "pbs", "job_array": True}, "are for system"),
        ({"format_version": 2}, "newer"),
    ],
)
def test_a_bad_profile_is_refused_with_file_and_key(tmp_path, changes, message):
    with pytest.raises(hazard.InputError, match=f"profile.toml: .*{message}"):
        load_profile(write_profile(tmp_path, **changes))


def test_the_number_of_jobs(tmp_path):
    adaptive = write_profile(tmp_path, cores=4, jobs={"min": 2, "max": 5})
    assert [load_profile(adaptive).jobs_wanted(tasks) for tasks in (1, 9, 1000)] == [2, 3, 5]
    assert load_profile(adaptive, workers=29).jobs_wanted(1) == 8


def test_a_machine_without_the_batch_system_is_told_so(job, out, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(hazard.RunError, match="there is no sbatch here"):
        hazard.run(job, out, cluster="local-slurm")
    assert not out.exists()


def test_the_bundled_profiles_load():
    assert [load_profile(name).system for name in bundled_files("cluster")] == ["slurm", "slurm"]


def test_compiled_kernels_are_not_taken_from_a_folder_that_others_can_write(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    first = _node_cache()
    assert _node_cache() == first
    (tmp_path / first).chmod(0o777)
    assert _node_cache() != first

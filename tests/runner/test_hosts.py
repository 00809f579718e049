"""Driver and workers on separate hosts: network namespaces, joined by a bridge in the driver's."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.drivers import IMPATIENT, digest, driver, has_local_slurm, queued, wait_for, write_profile

pytestmark = pytest.mark.skipif(
    not (has_local_slurm() and shutil.which("ip")), reason="needs iproute2, under cluster/with-local-slurm"
)


class Host:
    """It lasts as long as the process that holds its namespaces."""

    def __init__(self, name, stack):
        script = f"hostname {name} && ip link set lo up && echo ready && exec cat"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.holder = stack.enter_context(
            subprocess.Popen(["unshare", "--net", "--uts", "sh", "-c", script], **pipes)
        )
        if self.holder.stdout.readline() != b"ready\n":
            pytest.skip("network namespaces cannot be made here")
        self.enter = ["nsenter", f"--target={self.holder.pid}", "--net", "--uts"]

    def ip(self, *commands):
        for command in commands:
            subprocess.run([*self.enter, "ip", *command.split()], check=True)


def write_command(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def hosts():
    with ExitStack() as stack:
        login, *nodes = (Host(name, stack) for name in ("login", "node0", "node1"))
        login.ip(
            "link add name fabric type bridge", "address add 10.77.0.1/24 dev fabric", "link set fabric up"
        )
        for number, node in enumerate(nodes):
            login.ip(f"link add name to{number} type veth peer name ib0 netns {node.holder.pid}")
            login.ip(f"link set to{number} master fabric up")
            node.ip(f"address add 10.77.0.{number + 2}/24 dev ib0", "link set ib0 up")
        yield login, nodes


def test_a_node_is_cut_off_in_mid_run(job, out, expected, hosts, tmp_path):
    login, nodes = hosts
    (tmp_path / "bin").mkdir()
    for command in ("sbatch", "squeue", "scancel"):  # the controller listens on this test's own loopback
        back = f"nsenter --target={os.getpid()} --net --uts"
        write_command(tmp_path / "bin" / command, f'exec {back} {shutil.which(command)} "$@"')
    python = f'{sys.executable} "$@"'
    write_command(
        tmp_path / "bin/on-a-node",
        f'case "$*" in *"--name job0"*) exec {" ".join(nodes[0].enter)} {python};; esac\n'
        f"exec {' '.join(nodes[1].enter)} {python}",
    )
    # Every host is this machine, so they may share the compiled kernels.
    setup = ["export NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR-}"]
    profile = write_profile(
        tmp_path, interface="ib0", scheduler_interface="fabric", python="bin/on-a-node", setup=setup
    )
    command = ["env", f"PATH={tmp_path}/bin:{os.environ['PATH']}", *login.enter, *IMPATIENT]
    with driver(tmp_path, "run", job, "-o", out, "--cluster", profile, gate="closed", command=command) as run:
        worker = run.held_worker()
        assert "tls://10.77.0.1:" in " ".join(worker.parent().cmdline())
        held_on = Path(f"/proc/{worker.pid}/ns/net").readlink()
        (number,) = (
            i for i, it in enumerate(nodes) if Path(f"/proc/{it.holder.pid}/ns/net").readlink() == held_on
        )
        login.ip(f"link set to{number} down")
        (run.gate / f"only-{worker.pid}").touch()
        run.succeeds()
    assert f"(tls://10.77.0.{number + 2}:" in run.said and "has not answered" in run.said
    assert digest(out) == expected
    wait_for(lambda: not queued(), "an empty queue", 30)

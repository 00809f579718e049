"""Separate hosts on one machine: network namespaces, joined by a bridge in the login node's."""

import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest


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


@contextmanager
def login_and_two_nodes():
    if not shutil.which("ip"):
        pytest.skip("needs iproute2")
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

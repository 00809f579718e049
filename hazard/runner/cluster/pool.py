"""What all sources of workers have in common."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

    from hazard.runner.console.meter import Meter
    from hazard.runner.context import RunContext


class Pool:
    """A scheduler, and whatever keeps its workers alive."""

    client: "Client"

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        """Start or replace workers, and raise RunError if there is no hope. It must be quick."""

    def show(self, run: "RunContext", meter: "Meter") -> None:
        """Say where the run can be watched."""

    def give_up(self, address: str) -> None:
        """Get rid of a worker that hangs, if it is ours."""

    def log_of(self, address: str) -> str:
        """The end of a worker's log, as lines to follow a message."""
        return ""

    def release(self) -> None:
        """Begin to end the workers."""

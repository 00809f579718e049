import signal
import time

import pytest

from hazard.signals import termination_as_interrupt


class InterruptedWhileFreed:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)


def test_an_interrupt_that_lands_in_a_finalizer_is_not_lost():
    with pytest.raises(KeyboardInterrupt), termination_as_interrupt():
        InterruptedWhileFreed()
        for _ in range(1000):
            time.sleep(0.01)

import os
import sys

import pytest

from evreport.core import forking, progress

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def allowed(monkeypatch):
    monkeypatch.setattr(forking, "_is_allowed", True)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")


def test_tasks_are_shared_and_come_back_in_order():
    found = forking.in_two_processes([lambda i=i: (i, os.getpid(), bytes(10**6)) for i in range(5)])
    assert [x[0] for x in found] == [*range(5)] and len({x[1] for x in found}) == 2


def test_an_error_or_a_message_in_the_copy_is_not_lost():
    with pytest.raises(ZeroDivisionError):
        forking.in_two_processes([int, lambda: 1 / 0])
    with pytest.raises(ZeroDivisionError):
        forking.in_two_processes([lambda: 1 / 0, lambda: bytes(10**6)])
    said = []
    with progress.listening(lambda text, _: said.append(text)):
        forking.in_two_processes([int, lambda: progress.notify("No font has this letter.")])
    assert said == ["No font has this letter."]

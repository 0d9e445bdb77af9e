import os
import signal
import sys
from functools import partial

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


def test_a_copy_that_stands_by_prepares_and_then_does_the_task(tmp_path):
    with forking.standing_by((tmp_path / "prepared").touch) as run:
        assert run(os.getpid) != os.getpid()
    assert (tmp_path / "prepared").exists()


@pytest.mark.parametrize("prepare", [int, lambda: 1 / 0, lambda: os.kill(os.getpid(), 9)])
def test_a_task_that_the_copy_cannot_do_is_done_here(prepare):
    with forking.standing_by(prepare) as run:
        assert run(lambda: os.getpid()) == os.getpid()  # which cannot be pickled
    with forking.standing_by(prepare) as run:
        assert run(partial(len, bytes(10**6))) == 10**6
    with forking.standing_by(prepare) as run, pytest.raises(ValueError, match="literal"):
        run(partial(int, "x"))


def test_an_error_here_leaves_no_copy_behind(monkeypatch):
    children, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: children.append(fork()) or children[-1])
    with pytest.raises(ZeroDivisionError), forking.standing_by(signal.pause):
        _ = 1 / 0
    with pytest.raises(ProcessLookupError):
        os.kill(children[0], 0)

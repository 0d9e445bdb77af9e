from pathlib import Path

import pytest

from evreport import InputError
from evreport.runs.output import locked, staging, write_files


def write(folder, **files):
    with locked(folder), staging(folder) as stage:
        write_files(stage, {name: text.encode() for name, text in files.items()})


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_a_new_run_removes_its_stale_files_and_nobody_elses(tmp_path):
    write(tmp_path, html="old", pdf="old")
    (tmp_path / "mine").write_text("notes")
    write(tmp_path, html="new")
    assert contents(tmp_path) == {"html": "new", "mine": "notes"}


def test_a_users_file_is_neither_overwritten_nor_adopted(tmp_path):
    (tmp_path / "input").write_text("mine")
    with pytest.raises(InputError, match="not written by evreport"):
        write(tmp_path, input="other")
    write(tmp_path, input="mine", html="one")
    write(tmp_path, html="two")
    assert contents(tmp_path) == {"input": "mine", "html": "two"}


def test_a_failed_run_leaves_the_last_output(tmp_path):
    write(tmp_path, html="good")
    with pytest.raises(KeyboardInterrupt), locked(tmp_path), staging(tmp_path) as stage:
        write_files(stage, {"html": b"half"})
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"html": "good"}


def test_a_move_that_was_cut_short_is_finished_by_the_next_run(tmp_path, monkeypatch):
    write(tmp_path, a="old", b="old")
    replace = Path.replace

    def killed_at_b(path, target):
        if path.name == "b":
            raise SystemExit
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", killed_at_b)
        write(tmp_path, a="new", b="new")
    with locked(tmp_path):
        assert contents(tmp_path) == {"a": "new", "b": "new"}


def test_two_runs_cannot_share_a_folder(tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="Another run"):
        write(tmp_path, html="second")

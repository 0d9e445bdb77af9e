import errno
import json
import os
from pathlib import Path

import pytest

from evreport import InputError
from evreport.output.folder import finish_move, locked, staging, write_files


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


@pytest.mark.parametrize("moving", ["out", "in"])
def test_a_move_that_was_cut_short_is_finished_by_the_next_run(tmp_path, monkeypatch, moving):
    where = (tmp_path.name if moving == "out" else "ready", "b")
    write(tmp_path, a="old", b="old")
    replace = Path.replace

    def killed_at_b(path, target):
        if (path.parent.name, path.name) == where:
            raise SystemExit
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", killed_at_b)
        write(tmp_path, a="new", b="new")
    finish_move(tmp_path)
    assert contents(tmp_path) == {"a": "new", "b": "new"}


def test_two_runs_cannot_share_a_folder(tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="Another run"):
        write(tmp_path, html="second")


def test_an_edited_file_is_neither_replaced_nor_removed(tmp_path):
    write(tmp_path, docx="ours", pdf="old")
    (tmp_path / "docx").write_text("edited")
    with pytest.raises(InputError, match="docx has been edited"):
        write(tmp_path, docx="new", pdf="new")
    assert contents(tmp_path) == {"docx": "edited", "pdf": "old"}
    write(tmp_path, pdf="new")
    assert contents(tmp_path) == {"docx": "edited", "pdf": "new"}


def test_other_results_with_a_provenance_are_not_taken_for_ours(tmp_path):
    (tmp_path / "results.json").write_text('{"provenance": {}, "schema_version": 1}')
    with pytest.raises(InputError, match="not written by evreport"):
        write(tmp_path, **{"results.json": "{}"})


def test_files_of_a_release_that_kept_no_hashes_are_never_lost(tmp_path):
    write(tmp_path, docx="old", pdf="old", xlsx="old")
    listing = tmp_path / ".evreport/files.json"
    listing.write_text(json.dumps(["docx", "pdf", "xlsx"]))
    os.utime(tmp_path / "docx", (0, listing.stat().st_mtime + 60))
    write(tmp_path, pdf="new")
    assert contents(tmp_path) == {"docx": "old", "pdf": "new"}
    assert contents(tmp_path / "earlier-1") == {"pdf": "old", "xlsx": "old"}


@pytest.mark.parametrize("held", ["b", "c", "d", "files.json"])
def test_a_file_that_cannot_be_moved_leaves_the_last_output_whole(tmp_path, monkeypatch, held):
    write(tmp_path, a="old", b="old", c="old")
    replace = Path.replace

    def as_on_windows(path, target):
        if path.name == held:
            raise PermissionError(errno.EACCES, "In use")
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{held}: In use"):
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr("time.sleep", lambda seconds: None)
        write(tmp_path, a="new", b="new", d="new")
    finish_move(tmp_path)
    assert contents(tmp_path) == {"a": "old", "b": "old", "c": "old"}


def test_a_full_disk_gets_one_line(tmp_path):
    write(tmp_path, html="good")
    with pytest.raises(InputError, match="disk is full"), locked(tmp_path), staging(tmp_path):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(tmp_path) == {"html": "good"}

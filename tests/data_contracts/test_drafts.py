from pathlib import Path

import pytest

from underkeel.data_contracts.drafts import written_aside


def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path):
    (target := tmp_path / "a.txt").write_text("old")
    with pytest.raises(ZeroDivisionError), written_aside(target) as draft:
        draft.write_text("half")
        raise ZeroDivisionError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_read_only_copy_is_replaced_under_the_rules_of_windows(tmp_path, monkeypatch):
    """There, a file that is marked read-only can be neither replaced nor removed."""
    replace, unlink = Path.replace, Path.unlink

    def refuse_if_marked(path):
        if path.exists() and not path.stat().st_mode & 0o200:
            raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", lambda path, target: refuse_if_marked(target) or replace(path, target))
    monkeypatch.setattr(Path, "unlink", lambda path, **options: refuse_if_marked(path) or unlink(path, **options))
    (tmp_path / ".copy.part").touch(0o444)  # Left by a run that was killed.
    for text in ("first", "second"):
        with written_aside(tmp_path / "copy", read_only=True) as draft:
            draft.write_text(text)
    assert [(path.read_text(), path.stat().st_mode & 0o777) for path in tmp_path.iterdir()] == [("second", 0o444)]

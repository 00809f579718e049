"""The README's commands. CI runs its first one in full, from the wheel."""

from hazard.cli import main
from tests.doc_examples import commands


def test_its_own_model_runs_and_gives_a_spectrum(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    uhs, view, init, run = commands("README.md")
    assert main(init) == 0
    assert main([*run, "--workers", "0"]) == 0
    (tmp_path / "mine").rename(tmp_path / "out")
    assert main([*view, "-o", "site"]) == 0 and (tmp_path / "site" / "index.html").is_file()
    assert main(uhs) == 0
    assert "PGA" in capsys.readouterr().out

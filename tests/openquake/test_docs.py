from hazard.cli import main
from tests import doc_examples


def test_the_pages_commands_run(tmp_path, monkeypatch):
    doc_examples.write_files("openquake.md", tmp_path)
    monkeypatch.chdir(tmp_path)
    for arguments in doc_examples.commands("openquake.md"):
        assert main(arguments) == 0, arguments
    assert (tmp_path / "europe" / "stats.zarr").is_dir()

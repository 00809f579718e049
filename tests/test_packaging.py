import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONDA_NAMES = {"dask": "dask-core", "matplotlib": "matplotlib-base"}


def test_the_conda_environment_has_the_declared_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = [re.fullmatch(r"([\w-]+)(.*)", line).groups() for line in project["dependencies"]]
    expected = {CONDA_NAMES.get(name, name) + bounds for name, bounds in declared}
    listed = set(re.findall(r"^ +- (\S+[<>=]\S+)$", (ROOT / "environment.yml").read_text(), re.MULTILINE))
    assert listed == expected | {"python" + project["requires-python"]}


def test_every_dependency_is_bounded_on_both_sides():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    assert [line for line in project["dependencies"] + extras if ">=" not in line or "<" not in line] == []

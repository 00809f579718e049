"""Users' models: from a file and from an entry point."""

import math

import numpy as np
import pytest

import hazard
from hazard import InputError, gmm
from hazard.cli import main
from hazard.gmm import magnitude_area
from hazard.parameters import PARAMETERS
from tests.doc_examples import blocks, commands, write_files

USAGE, PLUGIN, REGION = blocks("ground-motion.md", "python")
INPUTS = gmm.Inputs(mag=np.array([[5.0], [6.0]]), rjb_km=np.array([8.0, 80.0]), rhypo_km=20)


def built(text=PLUGIN, name="Example2030", **more):
    return gmm.build(name, plugins={"mine.py": text}, **more)


def test_the_documented_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files("ground-motion.md", tmp_path)
    for command in commands("ground-motion.md"):
        assert main(command) == 0
    assert "Example2030" in capsys.readouterr().out
    names = {}
    exec(USAGE, names)
    assert names["ln_median"].shape == (2, 2, 3)


def test_a_plugin_travels_with_the_job_and_adjustments_are_recorded(tmp_path):
    write_files("ground-motion.md", tmp_path)
    (tmp_path / "job.toml").write_text(
        """ims = ["PGA"]
        levels = [0.01, 0.1]
        ground_motion = "ground-motion.toml"
        sites = { points = [[7, 50]], vs30 = 800 }
        integration = { max_distance_km = 100, truncation = 3 }
        [[sources]]
        kind = "area"
        id = "zone"
        polygon = [[6, 49], [8, 49], [8, 51], [6, 51]]
        depth_km = 10
        rake_deg = 0
        rates = { convention = "cumulative", a = 3, b = 1, mmin = 5, mmax = 6.5 }
        """
    )
    job = hazard.load_job(tmp_path / "job.toml")
    (tmp_path / "my_models.py").unlink()
    cube = hazard.run(job, tmp_path / "out", workers=0).cube
    assert list(cube["gmm"].values) == ["Example2030", "BergeThierryEtAl2003Ms"]
    assert (cube["rate"] > 0).all()
    assert "Bungum2003" in str(cube.attrs)


def test_a_file_defines_a_model():
    ln_median, sigma = built().evaluate(INPUTS, ["PGA"])
    assert ln_median[0, 1, 0] == pytest.approx(-3.5 + 0.7 * 6 - 1.1 * math.log(10))
    assert sigma.shape == (1, 2, 2)
    assert "Example2030" in gmm.names({"mine.py": PLUGIN}) and "Example2030" not in gmm.names()


def test_a_plugin_with_a_hosts_name_takes_its_parameters():
    text, name = PLUGIN.replace("Example2030", "SpudichEtAl1999"), "SpudichEtAl1999"
    by_name, spelt_out = (
        built(text, name, adjustments=[{"kind": "host_to_target", "target": {"kappa_s": 0.01}, **host}])
        for host in ({}, {"host": {"name": "SpudichEtAl1999", "kappa_s": 0.029}})
    )
    adjusted = by_name.evaluate(INPUTS, ["PGA"])[0]
    np.testing.assert_array_equal(adjusted, spelt_out.evaluate(INPUTS, ["PGA"])[0])
    assert np.all(adjusted > built().evaluate(INPUTS, ["PGA"])[0] + 0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "class Example2030(Equation):",
            "class Example2030(Equation)",
            r"mine.py: line \d+: is not valid Python",
        ),
        ("import numpy as np", "import nompy", "mine.py: line 1: ModuleNotFoundError"),
        ("c.a +", "c.z +", r"mine.py: line \d+: AttributeError"),
        ('{"mag", "rjb_km"}', '{"mag", "rjb"}', "did you mean 'rjb_km'"),
        ('"geometric_mean"', '"geomean"', "did you mean 'geometric_mean'"),
        ("c.sigma", "-c.sigma", "no finite median and sigma for PGA at mag 5, rjb_km 8"),
        ("(Equation)", "", "defines no subclass"),
        ("def predict", "def forecast", "abstract"),
    ],
)
def test_faults_in_a_plugin_are_located(old, new, message):
    assert old in PLUGIN
    with pytest.raises(InputError, match=message):
        built(PLUGIN.replace(old, new)).evaluate(INPUTS, ["PGA"])


def test_an_entry_point_defines_a_model(tmp_path, monkeypatch):
    (tmp_path / "installed_models.py").write_text(PLUGIN)
    (info := tmp_path / "installed_models-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: installed-models\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hazard.gmm]\nInstalled = installed_models:Example2030\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "Installed" in gmm.names()
    np.testing.assert_array_equal(
        gmm.build("Installed").evaluate(INPUTS, ["PGA"]), built().evaluate(INPUTS, ["PGA"])
    )


def test_a_plugin_keeps_its_name_when_a_model_of_that_name_is_built_in():
    model = built(PLUGIN.replace("Example2030", "SadighEtAl1997"), "SadighEtAl1997")
    np.testing.assert_array_equal(model.evaluate(INPUTS, ["PGA"]), built().evaluate(INPUTS, ["PGA"]))
    assert "not the built-in one" in model.notes[-1]


RELATION = """
from hazard.gmm.magnitude_area import Relation
class Mine(Relation):
    def area_km2(self, magnitude, rake_deg=None):
        return 10.0 ** (magnitude - 4.0)
"""


def test_two_jobs_may_plug_in_different_relations_of_one_name():
    def plugged_in(text):
        gmm.build("SadighEtAl1997", plugins={"mine.py": text})
        return magnitude_area.relation("Mine").name

    first, second = plugged_in(RELATION), plugged_in(RELATION.replace("4.0", "5.0"))
    assert [magnitude_area.relation(name).area_km2(7) for name in (first, second)] == [1000, 100]
    assert plugged_in(RELATION) == first
    with pytest.raises(InputError, match=r"mine\.py: .* must give a positive area"):
        plugged_in(RELATION.replace("10.0 **", "-"))


RIDGE_MODEL = """
from hazard.gmm import Equation, Prediction
class OnRidges(Equation):
    requires = frozenset({"width_km", "ridge_height_m"})
    def predict(self, x, ims):
        yield Prediction(x.width_km / 10 + x.ridge_height_m / 100, tau=0.3, phi=0.4)
"""
RIDGE_JOB = """
plugins = ["my_region.py", "ridges.py"]
ims = ["PGA"]
levels = [2.718282]
sites = { points = [[7.0, 50.0]], vs30 = 800, ridge_height_m = 50 }
integration = { max_distance_km = 200 }
ground_motion = [{ level = "gmm", branches = { OnRidges = 1 } }]
[[sources]]
id = "one"
kind = "point"
point = [7, 50]
depth_km = 10
rake_deg = 0
scaling = { relation = "Local2030" }
rates = { magnitudes = [6.1], annual_rates = [0.01] }
"""


def test_the_documented_parameter_and_relation_reach_a_worker(tmp_path, monkeypatch):
    """The rupture is 10 km wide, so the level lies one sigma of 0.5 below the median."""
    monkeypatch.setitem(PARAMETERS, "ridge_height_m", PARAMETERS["slope"])  # so that it is removed again
    for name, text in {"my_region.py": REGION, "ridges.py": RIDGE_MODEL, "job.toml": RIDGE_JOB}.items():
        (tmp_path / name).write_text(text)
    result = hazard.run(tmp_path / "job.toml", tmp_path / "out", workers=1)
    assert float(result.cube.rate.squeeze()) == pytest.approx(0.01 * 0.84134, rel=0.001)

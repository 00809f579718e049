"""Users' models: from a file, from an entry point, and from a stand-in for openquake.hazardlib."""

import math
import sys

import numpy as np
import pytest

import hazard
from hazard import InputError, gmm
from hazard.cli import main
from hazard.gmm import bridge
from tests.doc_examples import blocks, commands, write_files

(PLUGIN, USAGE) = blocks("ground-motion.md", "python")[::-1]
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


def test_the_refusal_mentions_the_bridge(monkeypatch):
    monkeypatch.setattr(bridge, "is_installed", lambda: False)
    with pytest.raises(InputError, match=r"works by name once openquake\.hazardlib is installed"):
        gmm.build("AbrahamsonEtAl2014")


STAND_IN = """
def SA(): ...
class Foreign:
    REQUIRES_RUPTURE_PARAMETERS = {"mag"}
    REQUIRES_DISTANCES = {"ry0"}
    REQUIRES_SITES_PARAMETERS = {"backarc", "z1pt0"}
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = {SA}
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = DEFINED_FOR_TECTONIC_REGION_TYPE = None
    def __init__(self, scatter=0.5):
        self.scatter = scatter
    def compute(self, rows, measures, mean, sigma, tau, phi):
        mean[:] = [{"SA(1.0)": 100 * rows.mag[0] + rows.ry0 + rows.backarc}[each] for each in measures]
        sigma[:] = self.scatter
registry = {"Foreign": Foreign}
"""


@pytest.fixture
def stand_in_hazardlib(tmp_path, monkeypatch):
    """It has the interface that the bridge uses. benchmarks/gmm_peer.py checks the real one."""
    (folder := tmp_path / "openquake" / "hazardlib" / "gsim").mkdir(parents=True)
    (folder.parents[1] / "__init__.py").touch()
    (folder / "base.py").write_text(STAND_IN)
    (folder.parent / "imt.py").write_text("from_string = str")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in [name for name in sys.modules if name.partition(".")[0] == "openquake"]:
        del sys.modules[name]


def test_the_bridge_translates_inputs(stand_in_hazardlib):
    model = gmm.build("Foreign", {"scatter": 0.6, "inputs": {"backarc": True}})
    geometry = {"rjb_km": 5, "rx_km": np.array([2, -3, 9]), "width_km": 10, "dip_deg": 60}
    inputs = gmm.Inputs(mag=np.array([[7], [5]]), z1pt0_m=40, **geometry)
    ln_median, sigma = model.evaluate(inputs, ["SA(1.0)"])
    np.testing.assert_allclose(ln_median, [[[706, 705, 704], [506, 505, 504]]])
    np.testing.assert_array_equal(sigma, 0.6)
    with pytest.raises(InputError, match="needs z1pt0_m for every site"):
        model.evaluate(gmm.Inputs(mag=6, z1pt0_m=np.nan, **geometry), ["SA(1.0)"])
    for im in ("PGA", "SA(9.0)"):
        with pytest.raises(InputError, match="does not cover"):
            model.check_im(im)
    with pytest.raises(InputError, match="needs backarc"):
        gmm.build("Foreign")
    with pytest.raises(InputError, match="did you mean 'Foreign'"):
        gmm.build("Foreing")

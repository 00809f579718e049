import pytest

from hazard import InputError
from hazard.selection import screen
from hazard.selection.candidates import candidates
from tests.doc_examples import blocks

TARGET = """
[target]
regime = "active_crust"
magnitudes = [5.0, 7.0]
distances_km = [10, 100]
ims = ["PGA", "SA(1.0)"]
vs30 = 650
stochastic = { kappa_s = 0.0125 }
"""


@pytest.fixture
def screened(tmp_path):
    def run(text=TARGET):
        (tmp_path / "target.toml").write_text(text)
        return {row["model"]: row for row in screen(tmp_path / "target.toml").models}

    return run


def reasons(row, verdict):
    return {each["criterion"]: each["reason"] for each in row["findings"] if each["verdict"] == verdict}


def test_held_facts_reject_and_judgement_stays_open(screened):
    rows = screened()
    assert list(reasons(rows["LinLee2008SSlab"], "reject")) == ["regime"]
    assert list(reasons(rows["FaccioliEtAl2010"], "reject")) == ["peer_review", "not_superseded"]
    assert "frequency_range" in reasons(rows["StromeyerGruenthal2009"], "reject")
    assert reasons(rows["BooreAtkinson2008"], "reject") == {"not_superseded": "superseded by BooreEtAl2014"}
    assert rows["BooreEtAl2014"]["status"] == "open"
    judged = ["documentation", "not_superseded", "functional_form", "regression"]
    assert list(reasons(rows["BooreEtAl2014"], "open")) == judged
    assert "regime" in reasons(rows["Campbell2003"], "open")


def test_periods_beyond_the_paper_reject_and_analogue_ones_ask(screened):
    rows = screened(TARGET.replace("SA(1.0)", "SA(4.0)"))
    assert "frequency_range" in reasons(rows["ToroEtAl2002"], "reject")
    assert "frequency_range" in reasons(rows["BindiEtAl2014Rjb"], "reject")
    assert "analogue" in reasons(rows["BergeThierryEtAl2003Ms"], "open")["frequency_range"]


def test_answers(screened):
    rows = screened(
        TARGET
        + """[answers]
        all = { documentation = true, not_superseded = true, functional_form = true, regression = true }
        BooreAtkinson2008 = { not_superseded = true }
        BooreEtAl2014 = { regression = { accept = false, reason = "trade-offs" } }"""
    )
    statuses = [rows[name]["status"] for name in ("BooreAtkinson2008", "ChiouYoungs2008", "ChiouYoungs2014")]
    assert statuses == ["accepted", "rejected", "accepted"]
    assert reasons(rows["BooreEtAl2014"], "reject") == {"regression": "your answer: trade-offs"}


def test_second_stage(screened):
    rows = screened(TARGET.replace("[5.0, 7.0]", "[4.4, 7.6]"))
    assert list(reasons(rows["DerrasEtAl2014"], "reject")) == ["coverage"]
    assert "Table 1" in reasons(rows["BergeThierryEtAl2003Ms"], "warning")["coverage"]
    assert "BindiEtAl2014Rjb" in reasons(rows["AkkarEtAlRjb2014"], "warning")["overlap"]
    assert "AkkarBommer2010" not in reasons(rows["AkkarEtAlRjb2014"], "warning")["overlap"]
    assert "coverage" in reasons(screened(TARGET.replace("100]", "250]"))["CauzziEtAl2014"], "reject")
    rows = screened(TARGET.replace("[10, 100]", "[20, 20]"))
    assert "stochastic" in reasons(rows["ToroEtAl2002"], "warning")["host"]
    assert (
        "kappa_s 0.047 to 0.0125, vs30 451 to 650" in reasons(rows["BergeThierryEtAl2003Ms"], "note")["host"]
    )
    assert "SA(1.0) 0.94" in reasons(rows["BergeThierryEtAl2003Ms"], "note")["host"]


def test_a_plugin_host_is_screened_and_goes_into_the_branch_set(screened, tmp_path):
    (tmp_path / "mine.py").write_text(
        blocks("ground-motion.md", "python")[1].replace("Example2030", "BooreEtAl1997")
    )
    head = 'plugins = ["mine.py"]\nmodels = ["BooreEtAl1997"]\n'
    assert "M 6-7.5" in reasons(screened(head + TARGET)["BooreEtAl1997"], "reject")["coverage"]
    with pytest.raises(InputError, match="every model was rejected"):
        screen(tmp_path / "target.toml").branch_set()
    screened(head + TARGET + "[answers.BooreEtAl1997]\ncoverage = true")
    (folder := tmp_path / "elsewhere").mkdir()
    (folder / "kept.toml").write_text(screen(tmp_path / "target.toml").branch_set(folder))
    assert [each.label for each in candidates(folder / "kept.toml")] == ["BooreEtAl1997"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TARGET.replace("[5.0, 7.0]", "[7.0, 5.0]"), "target.magnitudes: must be .least, greatest."),
        (TARGET.replace("kappa_s", "kappa"), "target.stochastic: .*did you mean 'kappa_s'"),
        (TARGET.replace("active_crust", "crust"), "target.regime"),
        (TARGET + "[answers.BooreEtAl2015]\nregression = true", "did you mean 'BooreEtAl2014'"),
        (TARGET + "[answers.all]\nregresion = true", "did you mean 'regression'"),
        (TARGET + "[hosts.BooreEtAl2014]\nvs30 = 760", "hosts.BooreEtAl2014: the key 'stress_drop_bar'"),
        ("format_version = 2" + TARGET, "upgrade hazard"),
    ],
)
def test_bad_targets_are_refused(screened, text, message):
    with pytest.raises(InputError, match=f"target.toml: .*{message}"):
        screened(text)

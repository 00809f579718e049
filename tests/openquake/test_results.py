import re

import numpy as np
import pytest

from hazard.bundled import ROOT
from hazard.engine.plan.choose_path import plans_of
from hazard.formats.load import load_job
from tests import nrml
from tests.eshm13_jobs import eshm13_job
from tests.stored_results import PUBLIC_JOBS, branch_rates, stored_errors

STORED = ["classical/case_03", "classical/case_04", "classical/case_24"]
STORED += [
    "classical/case_12",
    "classical/case_38",
    "classical/case_66",
    "disagg/case_2",
    "logictree/case_02",
]
STORED += [f"logictree/case_{number:02}" for number in (1, 5, 6, 8, 10, 13, 20, 46, 68)]


@pytest.mark.parametrize("case", STORED)
def test_public_jobs_give_their_stored_results(shared, case):
    errors = stored_errors(PUBLIC_JOBS / case)
    assert errors and max(errors.values()) < 0.01, errors


def test_the_job_across_180_degrees_gives_its_stored_results(shared):
    # At site 2 they hold up to 9.5 % of error from OpenQuake's pointsource_distance.
    errors = stored_errors(PUBLIC_JOBS / "logictree" / "case_30", sites=[0, 1, 3, 4])
    assert len(errors) == 2 and max(errors.values()) < 0.01, errors


def test_every_demo_gives_hazard(shared):
    demos = sorted(PUBLIC_JOBS.glob("demos/*/job.ini"))
    assert len(demos) == 10
    for job_ini in demos:
        sites = load_job(job_ini).sites
        middle = [sites.lon[len(sites) // 2], np.median(sites.lat)]
        rates = branch_rates(load_job(job_ini, {"sites.points": [list(map(float, middle))], "ims": ["PGA"]}))
        assert np.all(rates[..., 0] > 0) and np.all(np.diff(rates) <= 0), job_ini


@pytest.mark.parametrize("name", ["eshm13/bayern_area_*.xml", "eshm13/bayern_fsbg_*.xml", "eshm20/asm_*.xml"])
def test_published_models_give_munich_a_low_hazard(shared, tmp_path, name):
    (path,) = (shared / "data").glob(name)
    job_ini = eshm13_job(tmp_path, path.read_text(encoding="utf-8"), [(11.58, 48.14)])
    if name.startswith("eshm20"):
        tree = (ROOT / "scenarios" / "eshm13" / "ground-motion.xml").read_text(encoding="utf-8")
        tree = tree.replace(nrml.ACTIVE, "Shallow Default").replace("Shield", "Craton")
        (tmp_path / "gsim_tree.xml").write_text(tree, encoding="utf-8")
    job = load_job(job_ini, {"ims": ["PGA"], "levels.PGA": [0.01, 0.1]})
    above, below = job.tree.weight @ branch_rates(job)[:, 0, 0]
    assert above > 1 / 475 > below


@pytest.mark.parametrize("meshes", ["job", "converged"])
def test_a_model_moved_across_180_degrees_gives_the_same_curves(tmp_path, meshes):
    def curves(shift_deg):
        def moved(points, columns=2):
            rows = np.array(re.split("[ ,]+", points), float).reshape(-1, columns)
            rows[:, 0] = (rows[:, 0] + shift_deg + 180) % 360 - 180
            return [" ".join(f"{value:.5f}" for value in row) for row in rows]

        trace = " ".join(moved("10 44.9 10.05 45.15 10.25 45.4"))
        sources = [
            nrml.point(at=moved("10.2 45.2")[0]),
            nrml.area(corners=" ".join(moved("9.9 44.9 10.4 44.95 10.35 45.35 9.95 45.25"))),
            nrml.simple_fault(trace=trace),
            nrml.characteristic_fault(trace=trace),
            nrml.complex_fault(
                top=" ".join(moved("10 44.9 3 10.2 45.5 3", 3)),
                bottom=" ".join(moved("10.4 44.9 25 10.5 45.5 30", 3)),
            ),
        ]
        job_ini = nrml.write_job(
            tmp_path / str(shift_deg),
            models={f"m{index}": ([source], 0.2) for index, source in enumerate(sources)},
            motions=[nrml.motion_set(nrml.ACTIVE, {"g": ("ChiouYoungs2008", 1)})],
            sites=None,
            sites_csv="sites.csv",
            files={"sites.csv": "lon lat\n" + "\n".join(moved("10.1 45.1, 10.45 45.3"))},
            meshes=meshes,
        )
        return branch_rates(load_job(job_ini))

    here = curves(0)
    assert here[..., 0].min() > 1e-3
    np.testing.assert_allclose(curves(169.85), here, rtol=1e-3, atol=1e-9)


def test_tables_and_the_direct_path_agree_on_a_jobs_own_grid(tmp_path):
    job_ini = nrml.write_job(tmp_path, [nrml.area().replace("WC1994", "PointMSR")])
    tabulated = load_job(job_ini)
    direct = load_job(job_ini, {"maximum_distance": [[2.5, 200], [10.2, 200]]})  # tables take one distance
    assert [bool(plans_of(job)[0].pairwise) for job in (tabulated, direct)] == [False, True]
    np.testing.assert_allclose(branch_rates(tabulated), branch_rates(direct), rtol=0.01, atol=1e-8)

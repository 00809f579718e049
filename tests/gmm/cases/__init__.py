"""Every built-in name and every listed set of options. A name that no file here lists gets a plain case."""

import fnmatch
from dataclasses import replace

from hazard import gmm
from hazard.gmm import built_in
from tests.gmm.cases import active_crust, stable_crust, subduction
from tests.gmm.cases.case import Case

_NAMES = gmm.names()
LISTED = [
    replace(case, name=name)
    for module in (active_crust, stable_crust, subduction)
    for case in module.CASES
    for name in fnmatch.filter(_NAMES, case.name) or [case.name]
]
# Of two cases with one label, the first counts here. The tables of both are checked.
CASES = {}
for _case in [*LISTED, *map(Case, _NAMES)]:
    CASES.setdefault(_case.label, _case)

BY_FILE = {}
for _case in CASES.values():
    BY_FILE.setdefault(built_in.find(_case.name).model_class.__module__.rpartition(".")[2], []).append(_case)

import re
from pathlib import Path

import pytest

from ammi_core._util import bibliography as works
from ammi_core.results.contents import Contents
from ammi_core.results.methods import methods
from tests.export.trials import FITS, analysed

WORKS = {each for each in vars(works).values() if isinstance(each, works.Source)}
ONLY_IF_USED = {
    works.ARCINIEGAS,
    works.FORKMAN,
    works.GAUCH_ZOBEL_1990,
    works.GOLLOB,
    works.MALIK,
    works.RODRIGUES_ROBUST,
    works.RODRIGUES_WEIGHTED,
    works.YAN_2000,
}


@pytest.mark.parametrize(
    ("changes", "said", "sources"),
    [
        ({}, "(AMMI) model (Gauch 1988)", []),
        ({}, "set by the analyst, and not tested", []),
        ({}, "the stability variance (Shukla 1972)", []),
        ({"tests": ["gollob"]}, "(Gollob 1968)", [works.GOLLOB]),
        ({"tests": ["fr"], "alpha": 0.1}, "at the 10% level by the F_R test", [works.FORKMAN]),
        ({"tests": ["permutation"], "samples": 30}, "with 30 samples per term", [works.MALIK]),
        ({"impute": "dfmi"}, "by least squares", []),  # nothing was empty, so nothing is cited
        (FITS["imputed"], "2 empty cells (3.7%) were filled by EM-AMMI", [works.GAUCH_ZOBEL_1990]),
        (FITS["weighted"], "by weighted least squares", [works.RODRIGUES_WEIGHTED]),
        (FITS["l1"], "L1-norm", [works.RODRIGUES_ROBUST]),
        (FITS["lower"], "the lowest being best", []),
        ({"without_genotypes": ["007"]}, "left out 1 genotype (007)", []),
        ({"model": "gge", "seed": 7}, "random seed 7", [works.YAN_2000]),
    ],
)
def test_the_methods_say_what_was_done_and_list_what_they_cite(changes, said, sources):
    described = methods(Contents(analysed().with_settings(**changes)))
    text = " ".join(described.paragraphs)
    cited = {work for work in WORKS if work.short in text}
    assert said in text
    assert described.references == tuple(sorted(work.full for work in cited))
    assert cited & ONLY_IF_USED == set(sources)


def test_there_is_one_bibliography():
    package = Path(works.__file__).parents[1]
    defining = [
        path.name
        for path in package.rglob("*.py")
        if re.search(r"\bSource\(", path.read_text(encoding="utf-8"))
    ]
    assert defining == ["bibliography.py"]

"""The example trials that come with the package."""

from dataclasses import dataclass
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the files inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"

SIMULATED = "Simulated by AMMI Workbench. These are not field data."


@dataclass(frozen=True)
class Example:
    label: str
    description: str
    source: str
    file_name: str
    markers_name: str | None = None

    @property
    def path(self) -> Path:
        return FOLDER / self.file_name

    def content(self) -> bytes:
        return self.path.read_bytes()

    def markers(self) -> bytes | None:
        return (FOLDER / self.markers_name).read_bytes() if self.markers_name else None


EXAMPLES = {
    "barley": Example(
        "Minnesota barley",
        "A real trial: yields of 10 varieties at 6 sites in 1931 and 1932, in bushels an acre.",
        "Immer FR, Hayes HK, Powers L (1934). Statistical determination of barley varietal "
        "adaptation. Journal of the American Society of Agronomy 26:403–419.",
        "barley.csv",
    ),
    "series": Example(
        "Six years (simulated)",
        "41 genotypes at 6 locations over 6 years. Entries come and go around three checks, and "
        "some suit the dry locations, others the wet.",
        SIMULATED,
        "simulated_series.csv",
    ),
    "replicated": Example(
        "Three traits (simulated)",
        "20 genotypes in 10 environments with 3 blocks. Yield has two real terms, protein has one "
        "and height has none.",
        SIMULATED,
        "simulated_replicated.csv",
    ),
    "gaps": Example(
        "Empty cells (simulated)",
        "Means of 24 genotypes in 10 environments, with two real terms and 15% of the cells empty.",
        SIMULATED,
        "simulated_gaps.csv",
    ),
    "messy": Example(
        "Noisy site, bad plots (simulated)",
        "24 genotypes in 8 environments with 3 blocks and one real term. E5 is far noisier than "
        "the rest, and four plots are badly wrong.",
        SIMULATED,
        "simulated_messy.csv",
    ),
    "pepper": Example(
        "Pepper with markers (simulated)",
        "Means of 200 backcross lines in 12 glasshouse environments, with 237 markers and 11 "
        "known QTL.",
        SIMULATED,
        "pepper.csv",
        "pepper_markers.csv",
    ),
}

"""How a method describes itself to the menus, the command line and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from ammi_core._util.errors import AmmiError

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Method:
    """One line in a table of methods. Each table adds the function that does the work."""

    label: str  # for menus: "Stratified permutation"
    summary: str  # a sentence or two of help for a breeder
    phrase: str  # for the methods paragraph: "a permutation test within environments"
    sources: tuple["Source", ...]


@dataclass(frozen=True)
class Source:
    short: str  # "Malik et al. 2018"
    full: str


def choose(table: Mapping[str, Entry], key: str, option: str) -> Entry:
    if not isinstance(key, str) or key not in table:
        raise AmmiError(f"{option} cannot be {key!r}. Choose one of: {', '.join(table)}.")
    return table[key]


MALIK = Source(
    "Malik et al. 2018",
    "Malik WA, Hadasch S, Forkman J, Piepho HP (2018). Nonparametric resampling methods for "
    "testing multiplicative terms in AMMI and GGE models for multienvironment trials. "
    "Crop Science 58:752–761.",
)
FORKMAN = Source(
    "Forkman et al. 2024",
    "Forkman J, Malik WA, Hadasch S, Piepho HP (2024). Testing components of two-way interaction "
    "in multi-environment trials. Communications in Statistics - Theory and Methods 53:1716–1735.",
)
ARCINIEGAS = Source(
    "Arciniegas-Alarcón et al. 2014",
    "Arciniegas-Alarcón S, García-Peña M, Krzanowski W, Dias CTS (2014). Imputing missing values "
    "in multi-environment trials using the singular value decomposition: an empirical comparison. "
    "Communications in Biometry and Crop Science 9:54–70.",
)
RODRIGUES_WEIGHTED = Source(
    "Rodrigues et al. 2014",
    "Rodrigues PC, Malosetti M, Gauch HG, van Eeuwijk FA (2014). A weighted AMMI algorithm to "
    "study genotype-by-environment interaction and QTL-by-environment interaction. "
    "Crop Science 54:1555–1570.",
)
RODRIGUES_ROBUST = Source(
    "Rodrigues et al. 2016",
    "Rodrigues PC, Monteiro A, Lourenço VM (2016). A robust AMMI model for the analysis of "
    "genotype-by-environment data. Bioinformatics 32:58–66.",
)

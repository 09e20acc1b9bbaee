"""The table of biplot views. A new view is one function and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass

from ammi_core.figures.biplots import ammi_views, gge_views
from ammi_core.figures.biplots.view_parts import ViewLayers, ViewPoints
from ammi_core.models.fit import Model


@dataclass(frozen=True)
class View:
    label: str
    model: Model
    draw: Callable[[ViewPoints], ViewLayers]
    reading: tuple[str, str]  # how to read it
    scaling: str = "symmetric"
    axes: tuple[int, int] = (1, 2)  # 0: an axis in the trait's units
    # The options that it takes, beyond flips, labels, colours and highlights.
    needs: tuple[str, ...] = ("scaling",)
    names_winners: bool = False  # and so needs the fit with exactly its own terms

    @property
    def equal_units(self) -> bool:
        return all(self.axes)


VIEWS = {
    "ammi1": View(
        "AMMI1: means and first axis",
        "ammi",
        ammi_views.means_and_scores,
        (
            "The horizontal axis is the mean. The vertical axis is the main interaction.",
            "A genotype does better than its mean suggests in environments on its own side of "
            "the zero line. A genotype near that line is stable.",
        ),
        axes=(0, 1),
    ),
    "ammi2": View(
        "AMMI2: two interaction axes",
        "ammi",
        ammi_views.interactions,
        (
            "A genotype does better than its mean suggests in environments that lie in its "
            "direction, and worse in those opposite.",
            "A genotype near the centre is stable. It may still be poor: means are not shown.",
        ),
        needs=("axes", "scaling"),
    ),
    "nominal": View(
        "Nominal lines and their winners",
        "ammi",
        ammi_views.nominal_lines,
        (
            "Each line is a genotype: its mean plus its interaction, along the first axis.",
            "Each environment is drawn on the line of its winner. The winner changes where the "
            "best lines cross.",
        ),
        axes=(1, 0),
        needs=(),
        names_winners=True,
    ),
    "regions": View(
        "Winner regions",
        "ammi",
        ammi_views.regions,
        (
            "Each region is won by the genotype named in it, counting both mean and interaction.",
            "Environments in one region have the same winner. Near a border, the winner of the "
            "next region is almost as good.",
        ),
        needs=(),
        names_winners=True,
    ),
    "gge": View(
        "GGE biplot",
        "gge",
        gge_views.plain,
        (
            "A genotype is better than average in environments that lie in its direction.",
            "Genotypes close together perform similarly. Environments in the same direction rank "
            "the genotypes similarly.",
        ),
        needs=("axes", "scaling"),
    ),
    "which-won-where": View(
        "Which won where",
        "gge",
        gge_views.which_won_where,
        (
            "The polygon joins the outermost genotypes, and the rays divide the plot into sectors.",
            "The genotype at a sector's corner wins in every environment of that sector.",
        ),
        names_winners=True,
    ),
    "mean-stability": View(
        "Mean against stability",
        "gge",
        gge_views.mean_and_stability,
        (
            "The farther a genotype lies along the arrow, the better its mean.",
            "The farther it lies from that line, on either side, the less stable it is.",
        ),
        "genotype",
    ),
    "discrimination": View(
        "Discrimination against representativeness",
        "gge",
        gge_views.discrimination,
        (
            "An environment with a long line separates the genotypes well.",
            "One at a small angle to the arrow ranks them as the whole trial does. A good test "
            "site does both.",
        ),
        "environment",
    ),
    "rank-genotypes": View(
        "Ranking of genotypes",
        "gge",
        gge_views.rank_genotypes,
        (
            "The star is an ideal genotype: the best mean of the trial, and perfectly stable.",
            "The nearer a genotype is to the star, the better it is. Circles show the distance.",
        ),
        "genotype",
    ),
    "rank-environments": View(
        "Ranking of environments",
        "gge",
        gge_views.rank_environments,
        (
            "The star is an ideal test site: as discriminating as any, and perfectly typical.",
            "The nearer an environment is to the star, the more useful it is for selecting "
            "genotypes for the whole region.",
        ),
        "environment",
    ),
    "one-genotype": View(
        "One genotype",
        "gge",
        gge_views.one_genotype,
        (
            "The farther an environment lies along the arrow, the greater this genotype's "
            "advantage there.",
            "Behind the dashed line, it is worse than the environment's average.",
        ),
        "genotype",
        needs=("scaling", "genotype"),
    ),
    "one-environment": View(
        "One environment",
        "gge",
        gge_views.one_environment,
        (
            "The farther a genotype lies along the arrow, the better it does in this environment.",
            "Those behind the dashed line are worse than average there.",
        ),
        "environment",
        needs=("scaling", "environment"),
    ),
    "two-genotypes": View(
        "Two genotypes compared",
        "gge",
        gge_views.two_genotypes,
        (
            "On the dashed line, the two genotypes are equally good. The colour of an "
            "environment shows which one is better there.",
            "The farther an environment is from that line, the greater the difference.",
        ),
        needs=("scaling", "genotype", "rival"),
    ),
    "relations": View(
        "Relations among environments",
        "gge",
        gge_views.relations,
        (
            "A small angle between two environments means similar rankings of the genotypes. A "
            "right angle means unrelated rankings, and a wider angle means opposite rankings.",
            "A short line means small differences there, or ones that these axes do not show.",
        ),
        "environment",
    ),
}


def default_view(model: Model, terms: int) -> str:
    """The key of a view. With fewer than two terms, it does not depend on the second axis."""
    if model == "ammi":
        return "ammi2" if terms >= 2 else "ammi1"
    return "which-won-where" if terms >= 2 else "mean-stability"

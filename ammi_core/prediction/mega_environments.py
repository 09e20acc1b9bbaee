"""Groups of locations that are best served by the same genotype."""

from dataclasses import dataclass

import numpy as np

from ammi_core.prediction.prediction import Prediction

LEAST_CHANCE = 0.75  # that a group's genotype beats the other groups', at one location or more


@dataclass(frozen=True)
class LocationGroup:
    """A mega-environment."""

    genotype: int
    locations: tuple[int, ...]
    gain: float  # the genotype's mean predicted lead there over the overall pick


def location_groups(prediction: Prediction, terms: int) -> tuple[LocationGroup, ...]:
    """The mega-environments, the largest first. With no repeating term there is just one.

    Locations are grouped by their pick. A pick that is nowhere clearly better than the other
    groups' is given up, the weakest first, and its locations join those groups.
    """
    merit = prediction.predicted * (-1 if prediction.lower_is_better else 1)
    overall = int(prediction.overall.order[0])
    kept = sorted({overall, *(prediction.picks.tolist() if terms else ())})
    while len(kept) > 1:
        chances = dict.fromkeys(kept, 0.0)
        for place, column in enumerate(merit[kept].T):
            first, second = (kept[at] for at in np.argsort(-column, kind="stable")[:2])
            chance = prediction.compare(first, second, place).chance_better
            chances[first] = max(chances[first], chance)
        weakest = min(kept, key=chances.__getitem__)
        if chances[weakest] >= LEAST_CHANCE:
            break
        kept.remove(weakest)
    winners = np.array(kept)[merit[kept].argmax(axis=0)] if len(kept) > 1 else None
    if winners is None:
        return (LocationGroup(overall, tuple(range(merit.shape[1])), 0.0),)
    groups = [
        LocationGroup(
            row,
            tuple(np.flatnonzero(winners == row).tolist()),
            float((merit[row] - merit[overall])[winners == row].mean()),
        )
        for row in kept
    ]
    return tuple(sorted(groups, key=lambda group: (-len(group.locations), group.gain)))

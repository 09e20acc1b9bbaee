"""The labels that the user dragged to another place, as a value that can be saved."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ammi_core._util.errors import AmmiError
from ammi_core.figures.drawing.chart import Chart

MOST_MOVES = 2000  # older moves are dropped
LONGEST_SHIFT = 10_000  # pixels
LONGEST_KEY = 2000  # characters
DAMAGED = "The moved labels cannot be read. Use another copy of the saved analysis."


class LabelMove(NamedTuple):
    """From a point to the middle of its label, in screen pixels, with no axis flipped."""

    plot: str  # `Chart.key`
    label: str  # the point's id
    right: float
    up: float


@dataclass(frozen=True)
class LabelMoves:
    """Every move in the order it was made. A label's last move counts, so each can be undone."""

    moves: tuple[LabelMove, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.moves)

    def applied_to(self, chart: Chart) -> Chart:
        """The chart with its moved labels. A chart without a `key` is returned as it is."""
        x_sign, y_sign = chart.axis_signs
        shifts = {
            move.label: (move.right * x_sign, move.up * y_sign)
            for move in self.moves
            if move.plot == chart.key
        }
        return replace(chart, moved_labels=shifts) if chart.key else chart

    def with_move(self, chart: Chart, label: object, right: object, up: object) -> "LabelMoves":
        """These moves and one more, given as seen in `chart`. It is checked like an upload."""
        move = _checked([chart.key, label, right, up])
        x_sign, y_sign = chart.axis_signs
        move = move._replace(right=move.right * x_sign, up=move.up * y_sign)
        return LabelMoves((*self.moves, move)[-MOST_MOVES:])

    def undone(self, chart: Chart) -> "LabelMoves":
        """Without the last move in this chart."""
        last = [at for at, move in enumerate(self.moves) if move.plot == chart.key][-1:]
        return LabelMoves(tuple(move for at, move in enumerate(self.moves) if at not in last))

    def cleared(self, chart: Chart) -> "LabelMoves":
        """Without any move in this chart."""
        return LabelMoves(tuple(move for move in self.moves if move.plot != chart.key))

    def to_plain(self) -> list[list[str | float]]:
        """For JSON: a list of [plot, label, right, up]."""
        return [list(move) for move in self.moves]

    @classmethod
    def from_plain(cls, plain: object) -> "LabelMoves":
        """The reverse of `to_plain`. Anything else raises `AmmiError`."""
        if not isinstance(plain, list) or len(plain) > MOST_MOVES:
            raise AmmiError(DAMAGED)
        return cls(tuple(map(_checked, plain)))


NO_MOVES = LabelMoves()


def _checked(plain: object) -> LabelMove:
    match plain:
        case [str(plot), str(label), int() | float() as right, int() | float() as up] if (
            max(len(plot), len(label)) <= LONGEST_KEY
            and abs(right) <= LONGEST_SHIFT
            and abs(up) <= LONGEST_SHIFT
        ):
            return LabelMove(plot, label, round(float(right), 1), round(float(up), 1))
    raise AmmiError(DAMAGED)

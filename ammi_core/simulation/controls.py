"""A study's controls as data, so that a link, the command line and the page share their bounds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.errors import AmmiError
from ammi_core._util.examples import EXAMPLES
from ammi_core._util.methods import choose

Value = str | int | float


@dataclass(frozen=True)
class Choice:
    """A setting with named options."""

    name: str
    label: str
    help: str
    options: Mapping[str, str]  # key -> label; the first is the default
    only_if: tuple[str, tuple[str, ...]] | None = None  # an earlier control, and its values

    @property
    def default(self) -> str:
        return next(iter(self.options))

    @property
    def allowed(self) -> str:
        return ", ".join(self.options)

    def parse(self, given: object) -> str:
        choose(self.options, str(given), self.name)
        return str(given)


@dataclass(frozen=True)
class Number:
    """A numeric setting. It takes whole numbers only if its default is an `int`."""

    name: str
    label: str
    help: str
    default: float
    low: float
    high: float
    step: float = 1
    only_if: tuple[str, tuple[str, ...]] | None = None

    @property
    def allowed(self) -> str:
        whole = "whole " * isinstance(self.default, int)
        return f"a {whole}number from {self.low:,} to {self.high:,}"

    def parse(self, given: object) -> float:
        try:
            number = type(self.default)(str(given))
        except ValueError:
            number = None
        if number is None or not self.low <= number <= self.high:
            raise AmmiError(f"{self.name} cannot be {given!r}. Give {self.allowed}.")
        return number


Control = Choice | Number

SEED = Number(
    "seed", "Seed", "The same seed gives the same simulated trials.", DEFAULT_SEED, 0, 2**32 - 1
)
OWN = "own"
TRIAL = Choice(
    "trial",
    "Trial",
    "The trial that the simulated tables are made from.",
    {key: EXAMPLES[key].label for key in ("barley", "replicated", "messy")} | {OWN: "Your trial"},
)


def applies(control: Control, earlier: Mapping[str, Value]) -> bool:
    """Whether the control has an effect, given the values of the earlier ones."""
    return control.only_if is None or earlier.get(control.only_if[0]) in control.only_if[1]


def read_settings(controls: Iterable[Control], given: Mapping[str, object]) -> dict[str, Value]:
    """The checked value of each control that applies. A setting without effect is refused."""
    known = {control.name: control for control in controls}
    for name in given:
        choose(known, name, "A setting")
    settings: dict[str, Value] = {}
    for name, control in known.items():
        if applies(control, settings):
            settings[name] = control.parse(given.get(name, control.default))
        elif name in given and control.only_if:
            other, values = control.only_if
            raise AmmiError(
                f"{name} has an effect only where {other} is {' or '.join(values)}. "
                f"Set {other} too, or leave {name} out."
            )
    return settings

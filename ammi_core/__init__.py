"""AMMI and GGE analysis of multi-environment trials. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from ammi_core._util.errors import AmmiError
from ammi_core._util.version import VERSION

__all__ = ["AmmiError", "Result", "__version__", "analyze", "load_example"]
__version__ = VERSION

if TYPE_CHECKING:
    from ammi_core.api import analyze, load_example
    from ammi_core.result import Result
else:

    def __getattr__(name):
        # Loaded on first use, so that a command or a worker imports only the steps it runs.
        if name not in __all__:
            raise AttributeError(f"module 'ammi_core' has no attribute {name!r}")
        return getattr(import_module("ammi_core.api"), name)

    def __dir__():
        return __all__

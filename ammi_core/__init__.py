"""AMMI and GGE analysis of multi-environment trials. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from ammi_core._util.errors import AmmiError

__all__ = ["AmmiError", "analyze"]

if TYPE_CHECKING:
    from ammi_core.api import analyze
else:

    def __getattr__(name):
        # Loaded on first use, so that a command or a worker imports only the steps it runs.
        if name != "analyze":
            raise AttributeError(f"module 'ammi_core' has no attribute {name!r}")
        from ammi_core.api import analyze

        return analyze

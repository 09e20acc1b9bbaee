"""Numbers and names as every result writes them."""

from ammi_core.models.fit import Model


def p_text(p_value: float | None) -> str:
    """Return a p-value as text, which is never 0."""
    if p_value is None:
        return ""
    return "<0.0001" if p_value < 1e-4 else f"{p_value:.4f}"


def p_clause(p_value: float) -> str:
    """Return "p = 0.027" or "p < 0.001", for a sentence."""
    return "p < 0.001" if p_value < 1e-3 else f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"


def amount(value: float) -> str:
    """Return three significant digits, or all of the whole ones."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def axis_name(model: Model, axis: int) -> str:
    """Return the name of an axis, counted from 1: "IPC1" for AMMI and "PC1" for GGE."""
    return f"{'IPC' if model == 'ammi' else 'PC'}{axis}"


def chance_text(chance: float) -> str:
    """Return a chance as a percentage, which is never 0% or 100%."""
    return "over 99%" if chance >= 0.995 else "under 1%" if chance < 0.005 else f"{chance:.0%}"

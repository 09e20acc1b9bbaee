"""Where the dashboard's scripts lie: in a checkout beside the package, in a wheel inside it."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_INSTALLED = (PACKAGE / "steps").is_dir()

MAIN = PACKAGE / "main.py"
ICON = PACKAGE / "icon.png"
APP = (PACKAGE if _INSTALLED else PACKAGE.parent) / "app.py"
_PAGES = PACKAGE / "steps" if _INSTALLED else PACKAGE.parent / "pages"


def page_script(name: str) -> Path:
    """For `st.page_link` and `st.switch_page`."""
    return _PAGES / f"{name}.py"

import sys

import pytest


def pytest_collection_modifyitems(items):
    """The slowest folders start first, so that no process is left working alone at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/browser/", "tests/ui/")))


@pytest.fixture(autouse=True)
def _keep_main_module():
    """Streamlit leaves its script as `__main__`, which a worker process would later run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main

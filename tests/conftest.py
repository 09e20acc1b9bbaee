import sys

import pytest


@pytest.fixture(autouse=True)
def _keep_main_module():
    """Streamlit leaves its script as `__main__`, which a worker process would later run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main

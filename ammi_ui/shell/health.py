"""`python -m ammi_ui.shell.health [PORT]`: the image's health check, which follows the sub-path."""

import os
import sys
from http.client import HTTPConnection

if __name__ == "__main__":
    prefix = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH", "").strip("/")
    server = HTTPConnection("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 8501, timeout=8)
    server.request("GET", "/" + f"{prefix}/_stcore/health".lstrip("/"))
    sys.exit(server.getresponse().status != 200)

"""Debian's stock nginx, default site included, with deploy/nginx.conf dropped in."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.browser.driving import free_port, wait_until_healthy
from tests.shared import unavailable

SITE = Path(__file__).parents[2] / "deploy/nginx.conf"
STOCK = Path("/etc/nginx")


@contextmanager
def running_nginx(folder, port, *replicas):
    """Only the ports, and the places that nginx writes to, are changed."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if program is None or not (STOCK / "sites-available/default").exists():
        unavailable("Debian's nginx is not installed")
    upstream = " ".join(f"server {replica};" for replica in replicas)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    changes = {
        r"listen 80\b": f"listen 127.0.0.1:{port}",
        r"listen \[::\]:80\b": f"listen 127.0.0.1:{free_port()}",
        r"server 127.0.0.1:8501;": upstream,
        r"/run/|/var/log/nginx/|/etc/nginx/(?=conf.d|sites-enabled)": f"{folder}/",
        r"(?m)^http {": "http {" + "".join(f"{k}_temp_path {folder}/{k};" for k in kinds),
    }
    files = {
        "nginx.conf": STOCK / "nginx.conf",
        "sites-enabled/default": STOCK / "sites-available/default",
        "conf.d/ammi.conf": SITE,
    }
    for name, source in files.items():
        text = source.read_text(encoding="utf-8")
        for pattern, replacement in changes.items():
            text = re.sub(pattern, replacement, text)
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    alone = ["-g", "daemon off; master_process off;", "-e", "stderr"]
    process = subprocess.Popen([program, *alone, "-c", folder / "nginx.conf"])
    try:
        wait_until_healthy(f"http://127.0.0.1:{port}/ammi", process)
        yield
    finally:
        process.terminate()
        process.wait()

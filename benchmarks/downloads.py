"""Downloads lost on a slow network and a busy server: `python -m benchmarks.downloads`.

Ten users each download a table of their own 20 times, every fourth time while their page is being
drawn again. Each request is 250 ms late, and eight other users keep the server busy. With the
argument `plain`, the server runs without app.py, and so handles downloads as Streamlit does.
"""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ammi_ui.shell.places import MAIN
from benchmarks.socket_user import busy_users, socket_user
from benchmarks.tables import print_table
from tests.browser.driving import AMMI, running_server
from tests.trials import one_term_trial

USERS, EACH, BUSY, LATENCY = 10, 20, 8, 0.25
_PLAIN = f"from ammi_ui.shell import launcher; launcher.APP = {str(MAIN)!r}; launcher.main()"
SERVERS = {"ammi": AMMI, "plain": [sys.executable, "-c", _PLAIN]}


def lost_by(url, number):
    with socket_user(url) as user:
        user.visit("")
        user.upload("trial.csv", one_term_trial(number).to_csv(index=False).encode())
        user.wait_for_jobs()
        user.visit("model")
        user.wait_for_jobs()
        lost = 0
        for count in range(EACH):
            content = user.download("CSV", LATENCY, redrawing=count % 4 == 3)
            lost += content is None or b"Interaction" not in content
        return lost


def main(server="ammi"):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        running_server(command=SERVERS[server], **quiet) as (url, _),
        busy_users(url, BUSY, pause=0.5),
        ThreadPoolExecutor(USERS) as pool,
    ):
        lost = sum(pool.map(partial(lost_by, url), range(USERS)))
    print_table("", ["Server", "Downloads", "Lost"], [(server, USERS * EACH, lost)])


if __name__ == "__main__":
    main(*sys.argv[1:])

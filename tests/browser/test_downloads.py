from benchmarks.socket_user import busy_users
from tests.browser.driving import settle
from tests.browser.relay import running_relay


def test_downloads_arrive_over_a_slow_network_from_a_busy_server(server, page):
    with running_relay(server) as network:
        page.goto(f"{network.url}/model")
        page.get_by_role("button", name="Try an example").click()
        page.get_by_role("button", name="CSV").first.wait_for()
        settle(page)
        network.delay = 0.25
        with busy_users(server, 4):
            for _ in range(4):
                with page.expect_download() as download:
                    page.get_by_role("button", name="CSV").first.click()
                assert b"Interaction" in download.value.path().read_bytes()

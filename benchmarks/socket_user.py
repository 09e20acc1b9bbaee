"""A user of the dashboard without a browser: it speaks Streamlit's websocket protocol."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect


@contextmanager
def socket_user(url):
    address = url.replace("http", "ws", 1) + "/_stcore/stream"
    with (
        httpx.Client(base_url=url, trust_env=False, timeout=120) as http,
        connect(address, subprotocols=["streamlit"], proxy=None, max_size=None) as socket,
    ):
        yield SocketUser(http, socket)


@contextmanager
def busy_users(url, count, pause=0.1):
    """While it is open, so many users keep drawing a page again."""
    over = threading.Event()

    def keep_busy():
        with socket_user(url) as user:
            user.visit("")
            user.visit("model")
            while not over.wait(pause):
                user.rerun()

    with ThreadPoolExecutor(count) as pool:
        runs = [pool.submit(keep_busy) for _ in range(count)]
        try:
            yield
        finally:
            over.set()
        for run in runs:
            run.result()


def _is_finished(message):
    finished = message.WhichOneof("type") == "script_finished"
    return finished and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN


class SocketUser:
    def __init__(self, http, socket):
        self.http, self.socket = http, socket
        self.session, self.page, self.kept = "", "", set()
        self.elements, self.pages, self.states, self.timers = {}, {}, {}, {}

    def visit(self, page):
        self.page, self.states = self.pages.get(page, ""), {}
        self._run()

    def upload(self, name, content):
        asked = BackMsg()
        asked.file_urls_request.file_names.append(name)
        asked.file_urls_request.request_id, asked.file_urls_request.session_id = name, self.session
        self.socket.send(asked.SerializeToString())
        while not (answer := self._receive()).HasField("file_urls_response"):
            pass
        urls = answer.file_urls_response.file_urls[0]
        self.http.get("/_stcore/health")
        token = {"X-Xsrftoken": self.http.cookies["_streamlit_xsrf"]}
        self.http.put(
            urls.upload_url, files={name: (name, content)}, headers=token
        ).raise_for_status()
        state = WidgetState(id=self.find("file_uploader")[0].id)
        state.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        self._run(state)

    def click(self, label):
        self._run(WidgetState(id=self.find("button", label)[0].id, trigger_value=True))

    def choose(self, label, option):
        menu = self.find("selectbox", label)[0]
        text = next(each for each in menu.options if option in each)
        self.states[menu.id] = WidgetState(id=menu.id, string_value=text)
        self._run()

    def choose_only(self, label, option):
        state = WidgetState(id=self.find("multiselect", label)[0].id)
        state.string_array_value.data.append(option)
        self.states[state.id] = state
        self._run()

    def download(self, label, latency=0.0, redrawing=False):
        """The file, or None if it was lost. Each request takes `latency` seconds to arrive.

        With `redrawing`, the click comes just after the user has had the page drawn again.
        """
        asked = BackMsg()
        request = asked.backend_operation_request
        request.request_id, request.session_id = label, self.session
        request.deferred_file.file_id = self.find("download_button", label)[0].deferred_file_id
        if redrawing:
            self.socket.send(self._request().SerializeToString())
        time.sleep(latency)
        self.socket.send(asked.SerializeToString())
        try:
            while not (answer := self._receive(40)).HasField("backend_operation_response"):
                redrawing = redrawing and not _is_finished(answer)
        except TimeoutError:
            return None
        time.sleep(latency)
        address = answer.backend_operation_response.deferred_file.url
        response = address and self.http.get(address)
        while redrawing and not _is_finished(self._receive()):
            pass
        return response.content if response and response.is_success else None

    def keep(self):
        """Fetches the parts that a browser would keep."""
        for component in self.find("bidi_component"):
            order = json.loads(component.json or "{}")
            for part in set(order.get("parts", ())) - self.kept:
                token = {"X-Ammi-Token": order["token"]}
                self.http.get(f"/_kept/{part}", headers=token).raise_for_status()
                self.kept.add(part)

    def rerun(self):
        self._run()

    def wait_for_jobs(self):
        """Polls as a browser does, until no progress bar is left."""
        while self.find("button", "Cancel"):
            fragment = min(self.timers, key=self.timers.get)
            time.sleep(self.timers[fragment])
            self._run(fragment=fragment)

    def find(self, kind, label=None):
        found = [getattr(each, kind) for each in self.elements.values() if each.HasField(kind)]
        return [each for each in found if label is None or each.label == label]

    @property
    def errors(self):
        alerts = [alert.body for alert in self.find("alert") if alert.format == Alert.ERROR]
        return alerts + [error.message for error in self.find("exception")]

    @property
    def shown(self):
        return b"".join(element.SerializeToString() for element in self.elements.values())

    def _request(self, *once, fragment=""):
        message = BackMsg()
        message.rerun_script.page_script_hash = self.page
        message.rerun_script.fragment_id = fragment
        message.rerun_script.is_auto_rerun = bool(fragment)
        message.rerun_script.widget_states.widgets.extend([*self.states.values(), *once])
        return message

    def _run(self, *once, fragment=""):
        self.socket.send(self._request(*once, fragment=fragment).SerializeToString())
        while not _is_finished(self._receive()):
            pass

    def _receive(self, seconds=300):
        message = ForwardMsg.FromString(self.socket.recv(timeout=seconds))
        if message.HasField("new_session"):
            self.session = message.new_session.initialize.session_id
        elif message.HasField("navigation"):  # a whole run starts, and not a fragment's
            self.elements, self.timers = {}, {}
            pages = message.navigation.app_pages
            self.pages = {page.url_pathname: page.page_script_hash for page in pages}
        elif message.HasField("auto_rerun"):
            self.timers[message.auto_rerun.fragment_id] = message.auto_rerun.interval
        elif message.delta.HasField("new_element"):
            self.elements[tuple(message.metadata.delta_path)] = message.delta.new_element
        return message

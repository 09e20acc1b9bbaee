"""A user of the dashboard without a browser: it speaks Streamlit's websocket protocol."""

import time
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


class SocketUser:
    def __init__(self, http, socket):
        self.http, self.socket = http, socket
        self.session, self.page = "", ""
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

    def _run(self, *once, fragment=""):
        message = BackMsg()
        message.rerun_script.page_script_hash = self.page
        message.rerun_script.fragment_id = fragment
        message.rerun_script.is_auto_rerun = bool(fragment)
        message.rerun_script.widget_states.widgets.extend([*self.states.values(), *once])
        self.socket.send(message.SerializeToString())
        while True:
            answer = self._receive()
            finished = answer.WhichOneof("type") == "script_finished"
            if finished and answer.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return

    def _receive(self):
        message = ForwardMsg.FromString(self.socket.recv(timeout=300))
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

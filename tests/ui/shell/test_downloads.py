"""A download outlasts other users' runs, and its own page's."""

import threading

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import forward_msg_queue, memory_media_file_storage, runtime
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from ammi_ui.shell import downloads
from ammi_ui.shell.downloads import PatientFileManager


def offer(manager, make):
    return manager.add_deferred(make, "text/csv", "0.1", file_name="a.csv", element_id="button")


def fetch(manager, address):
    for _ in range(5):
        manager.remove_orphaned_files()  # as the end of anyone's run does
    file = manager.read_file(address.removeprefix("/media/"))
    return file and file.content


@pytest.fixture
def manager():
    return PatientFileManager(MemoryMediaFileStorage("/media"))


def test_streamlit_alone_still_loses_the_file():
    """When this fails, `PatientFileManager` may no longer be needed."""
    manager = MediaFileManager(MemoryMediaFileStorage("/media"))
    assert fetch(manager, manager.execute_deferred(offer(manager, lambda: b"file"))) is None


def test_a_file_waits_for_the_browser_but_not_for_ever(manager, monkeypatch):
    address = manager.execute_deferred(offer(manager, lambda: b"file"))
    assert fetch(manager, address) == b"file"
    monkeypatch.setattr(downloads, "FETCH_SECONDS", 0)
    assert fetch(manager, address) is None


def test_a_click_while_the_page_is_drawn_again_gets_the_new_file(manager):
    button = offer(manager, lambda: b"outdated")
    manager.clear_session_refs()
    threading.Timer(0.1, offer, (manager, lambda: b"new")).start()
    assert fetch(manager, manager.execute_deferred(button)) == b"new"


@pytest.fixture
def held(monkeypatch):
    """As in the server, until the test ends."""
    for module, name in (
        (runtime, "MediaFileManager"),
        (forward_msg_queue, "_LIFECYCLE_MSG_TYPES"),
        (memory_media_file_storage, "_PARTIAL_HASH_THRESHOLD"),
    ):
        monkeypatch.setattr(module, name, getattr(module, name))
    downloads.hold_downloads()


def test_the_answer_to_a_click_outlasts_the_start_of_a_run(held):
    queue, answer = forward_msg_queue.ForwardMsgQueue(), ForwardMsg()
    answer.backend_operation_response.deferred_file.url = "/media/a"
    queue.enqueue(answer)
    queue.clear(retain_lifecycle_msgs=True)
    assert queue.flush() == [answer]


def test_large_files_that_differ_in_one_digit_are_told_apart(held, manager):
    for digit in (b"1", b"2"):
        file = bytes(2**19) + digit + bytes(2**21)
        address = manager.execute_deferred(offer(manager, lambda file=file: file))
        assert fetch(manager, address) == file


def test_a_failure_or_a_button_that_is_gone_ends_the_click(manager, monkeypatch):
    tries = []
    with pytest.raises(MediaFileStorageError, match="failed"):
        manager.execute_deferred(button := offer(manager, lambda: tries.append(1) or 1 / 0))
    assert tries == [1]
    manager.clear_session_refs()
    monkeypatch.setattr(downloads, "REDRAW_SECONDS", 0)
    with pytest.raises(MediaFileStorageError, match="not found"):
        manager.execute_deferred(button)

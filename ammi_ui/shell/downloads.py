"""Makes every download arrive, whichever page's `st.download_button` offers it.

Streamlit makes a file at the click, and drops it once any two runs of any users have ended, often
before a distant browser has asked for it. When the user's own page starts to be drawn again, it
also forgets the button, and drops an answer to the click that it has not yet sent.
"""

import sys
import time
from typing import Any
from weakref import WeakKeyDictionary

from streamlit.runtime import (
    forward_msg_queue,
    media_file_manager,
    memory_media_file_storage,
    runtime,
)
from streamlit.runtime.media_file_storage import MediaFileStorage, MediaFileStorageError

FETCH_SECONDS = 60  # how long a file waits for the browser to start fetching it
REDRAW_SECONDS = 30  # how long a click waits for its button to be drawn again


class PatientFileManager(media_file_manager.MediaFileManager):
    def __init__(self, storage: MediaFileStorage) -> None:
        super().__init__(storage)
        self._unused_since: WeakKeyDictionary[object, float] = WeakKeyDictionary()

    def add_deferred(self, *arguments: Any, **options: Any) -> str:
        """Returns a name for the button that holds from one run to the next."""
        super().add_deferred(*arguments, **options)
        return f"{media_file_manager._get_session_id()} {options['element_id']}"

    def execute_deferred(self, file_id: str) -> str:
        """Makes the file as the latest run offers it, and returns its address."""
        session, _, button = file_id.partition(" ")
        deadline = time.monotonic() + REDRAW_SECONDS
        while True:
            try:
                return super().execute_deferred(self._offered(session, button))
            except MediaFileStorageError as error:
                making_failed = error.__cause__ is not None
                if making_failed or time.monotonic() > deadline:
                    raise
            time.sleep(0.05)

    def _offered(self, session: str, button: str) -> str:
        with self._lock:
            for file_id in self._files_by_session_and_coord.get(session, {}).values():
                entry = self._deferred_callables.get(file_id)
                if entry and entry["element_id"] == button:
                    return file_id
        return ""

    def _get_inactive_file_ids(self) -> set[str]:
        now = time.monotonic()
        return {
            file_id
            for file_id in super()._get_inactive_file_ids()
            if now - self._unused_since.setdefault(self._file_metadata[file_id], now)
            >= FETCH_SECONDS
        }


def hold_downloads() -> None:
    """Call before the server starts."""
    vars(runtime)["MediaFileManager"] = PatientFileManager
    answers = {"backend_operation_response", "file_urls_response"}  # the second starts an upload
    vars(forward_msg_queue)["_LIFECYCLE_MSG_TYPES"] |= answers
    # Streamlit tells large files apart by three samples, and would serve one for another.
    vars(memory_media_file_storage)["_PARTIAL_HASH_THRESHOLD"] = sys.maxsize

"""A page's connection without a browser, to send what no button would."""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.support.rigging import PATIENCE_SECONDS


class Ended(Exception):
    """The server told the page to load afresh."""


class Session:
    def __init__(self, url, headers=None, resume=None):
        self._connecting = connect(
            f"{url.replace('http', 'ws', 1)}/_stcore/stream",
            subprotocols=["streamlit", "none", *filter(None, [resume])],
            additional_headers=headers,
            proxy=None,
            max_size=None,
            max_queue=None,
            open_timeout=PATIENCE_SECONDS,
        )
        self.id = None
        self.messages = []

    def __enter__(self):
        self._socket = self._connecting.__enter__()
        return self

    def __exit__(self, *details):
        self._connecting.__exit__(*details)

    def send(self, **request):
        self._socket.send(BackMsg(**request).SerializeToString())

    def await_message(self, kind):
        while True:
            message = ForwardMsg.FromString(self._socket.recv(PATIENCE_SECONDS))
            self.messages.append(message)
            if message.HasField("auth_redirect"):
                raise Ended
            if message.HasField("new_session"):
                self.id = message.new_session.initialize.session_id
            if message.WhichOneof("type") == kind:
                return getattr(message, kind)

    def run(self, page, query="", widgets=(), **more):
        """Everything that the script sent, as text."""
        self.messages = []
        request = {"page_name": page, "query_string": query, **more}
        self.send(rerun_script={**request, "widget_states": {"widgets": widgets}})
        while self.await_message("script_finished") == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
            pass
        return b"".join(m.SerializeToString() for m in self.messages).decode(errors="replace")

    def elements(self, kind):
        found = [message.delta.new_element for message in self.messages]
        return [getattr(element, kind) for element in found if element.HasField(kind)]

    def pressing(self, label):
        """The widget states that press a button of the last run."""
        button = next(button for button in self.elements("button") if button.label == label)
        return [{"id": button.id, "trigger_value": True}]

    def result_path(self, page, query):
        """Open a comparison's details, and ask for its result as JSON."""
        self.run(page, query)
        blocks = [message.delta.add_block for message in self.messages]
        tabs = next(block for block in blocks if block.HasField("tab_container"))
        self.run(page, query, [{"id": tabs.tab_container.id, "string_value": "Details"}])
        button = next(b for b in self.elements("download_button") if "JSON with" in b.label)
        asked = {"session_id": self.id, "deferred_file": {"file_id": button.deferred_file_id}}
        self.send(backend_operation_request={"request_id": "1", **asked})
        return self.await_message("backend_operation_response").deferred_file.url

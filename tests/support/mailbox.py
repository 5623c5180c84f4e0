"""A real SMTP server on loopback that keeps what it is sent."""

import email
import email.policy
import re

from aiosmtpd.controller import Controller

from tests.support.server import free_port, until


class Mailbox:
    def __init__(self, **options):
        self.messages = []
        self.envelopes = []
        self.mishaps = {}
        self._controller = Controller(
            self, hostname="127.0.0.1", port=free_port(), server_hostname="localhost", **options
        )
        self.settings = {
            "smtp_host": "127.0.0.1",
            "smtp_port": self._controller.port,
            "smtp_security": "none",
            "smtp_from": "keycomp@example.org",
        }

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def _mishap(self, address, kind):
        """Each befalls the next letter to that address, once."""
        return self.mishaps.get(address) == kind and self.mishaps.pop(address)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("refused"):
            return "550 No such user"
        if self._mishap(address, "greylist"):
            return "450 Greylisted, please try again"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self._mishap(envelope.rcpt_tos[0], "defer"):
            return "451 Local error"
        if self._mishap(envelope.rcpt_tos[0], "drop"):
            server.transport.abort()
            return "421 Gone"
        self.envelopes.append(envelope)
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append((envelope.rcpt_tos, message))
        return "250 OK"

    def to(self, address, about=""):
        return [
            message
            for recipients, message in self.messages
            if address in recipients and about in message["Subject"]
        ]

    def next_to(self, address, about):
        return until(lambda: self.to(address, about))[-1]

    def link_to(self, address, about):
        return re.search(r"http://\S+", self.next_to(address, about).get_content())[0]

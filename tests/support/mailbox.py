"""A real SMTP server on loopback that keeps what it is sent."""

import email
import email.policy
import re

from aiosmtpd.controller import Controller

from tests.support.postgres import free_port
from tests.support.server import until


class Mailbox:
    def __init__(self, **options):
        self.messages = []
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

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("refused"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(
            (
                envelope.rcpt_tos,
                email.message_from_bytes(envelope.content, policy=email.policy.default),
            )
        )
        return "250 OK"

    def to(self, address, about=""):
        return [
            m for recipients, m in self.messages if address in recipients and about in m["Subject"]
        ]

    def next_to(self, address, about):
        return until(lambda: self.to(address, about))[-1]

    def link_to(self, address, about):
        return re.search(r"http://\S+", self.next_to(address, about).get_content())[0]

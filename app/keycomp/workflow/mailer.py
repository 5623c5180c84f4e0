"""E-mail. No message ever holds a result: it says that something waits, and where."""

import logging
import re
import smtplib
import ssl
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Annotated

from pydantic import AfterValidator

from keycomp.config import Config
from keycomp.engine.errors import quote

log = logging.getLogger(__name__)

_ADDRESS = re.compile(r"[a-z0-9_%+'&-]+(\.[a-z0-9_%+'&-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*")
_TIMEOUT_SECONDS = 15


def _address(text: str) -> str:
    address = text.strip().lower()
    if len(address) > 254 or not _ADDRESS.fullmatch(address):
        raise ValueError(f"must be an e-mail address, not {quote(text)}")
    return address


Email = Annotated[str, AfterValidator(_address)]


@dataclass(frozen=True)
class Letter:
    # One address each, so that nobody learns who else was written to.
    to: str
    subject: str
    text: str


class Mailer:
    def __init__(self, config: Config) -> None:
        self._config = config

    @property
    def configured(self) -> bool:
        return bool(self._config.smtp_host)

    def send(self, letters: Sequence[Letter]) -> list[Letter]:
        """Those letters that the mail server accepted."""
        sent: list[Letter] = []
        if not self.configured or not letters:
            return sent
        try:
            with self._connect() as server:
                for letter in letters:
                    try:
                        server.send_message(self._message(letter))
                        sent.append(letter)
                    except smtplib.SMTPRecipientsRefused:
                        log.warning("The mail server refused an address.")
        except OSError as error:
            log.warning("E-mail could not be sent: %s", error)
        return sent

    def send_later(self, letters: Sequence[Letter]) -> None:
        """For notices of what the home page shows anyway."""
        if self.configured and letters:
            threading.Thread(target=self.send, args=(letters,), name="mail").start()

    def _connect(self) -> smtplib.SMTP:
        config = self._config
        address = (config.smtp_host, config.smtp_port)
        server: smtplib.SMTP
        if config.smtp_security == "tls":
            context = ssl.create_default_context()
            server = smtplib.SMTP_SSL(*address, timeout=_TIMEOUT_SECONDS, context=context)
        else:
            server = smtplib.SMTP(*address, timeout=_TIMEOUT_SECONDS)
        try:
            if config.smtp_security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if config.smtp_user and config.smtp_password:
                server.login(config.smtp_user, config.smtp_password.get_secret_value())
        except OSError:
            server.close()
            raise
        return server

    def _message(self, letter: Letter) -> EmailMessage:
        sender = self._config.smtp_from
        message = EmailMessage()
        message["From"] = sender
        message["To"] = letter.to
        # "=?" would open an encoded word, through which a name could smuggle in a line break.
        message["Subject"] = " ".join(letter.subject.split()).replace("=?", "= ?")
        message["Date"] = formatdate(usegmt=True)
        message["Message-ID"] = make_msgid(domain=sender.rpartition("@")[2].strip("> "))
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(letter.text)
        return message

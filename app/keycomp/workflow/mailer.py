"""E-mail. No message ever holds a result: it says that something waits, and where."""

import base64
import re
import smtplib
import ssl
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Annotated

from pydantic import AfterValidator

from keycomp.config import Config
from keycomp.engine.errors import quote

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
    reply_to: Sequence[str] = ()


class NotSentError(Exception):
    """The message is the reason, fit to show to a pilot."""

    def __init__(self, reason: str, *, for_good: bool = False, of_server: bool = False) -> None:
        super().__init__(reason)
        self.for_good = for_good
        # No other letter would have gone either.
        self.of_server = of_server


class Mailer:
    def __init__(self, config: Config) -> None:
        self._config = config

    @property
    def configured(self) -> bool:
        return bool(self._config.smtp_host)

    def send(self, letter: Letter) -> None:
        """Each has a connection of its own, so that nothing that befalls one touches the next."""
        sender = _sender(self._config.smtp_from)
        try:
            server = self._connect()
        except OSError as error:
            raise NotSentError(_reason(error), of_server=True) from None
        try:
            server.send_message(_message(letter, sender), sender.addr_spec, [letter.to])
        except smtplib.SMTPRecipientsRefused as error:
            [(code, text)] = error.recipients.values()
            raise NotSentError(_reply(code, text), for_good=code >= 500) from None
        except smtplib.SMTPDataError as error:
            raise NotSentError(_reason(error), for_good=error.smtp_code >= 500) from None
        except OSError as error:
            raise NotSentError(_reason(error)) from None
        finally:
            with suppress(OSError):  # The letter's fate is settled by now.
                server.quit()
            server.close()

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
                _log_in(server, config.smtp_user, config.smtp_password.get_secret_value())
        except OSError:
            server.close()
            raise
        return server


def _log_in(server: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        server.login(user, password)
        return
    # smtplib takes only ASCII here. RFC 4616 has UTF-8.
    server.ehlo_or_helo_if_needed()
    if "PLAIN" in server.esmtp_features.get("auth", "").upper().split():
        code, text = server.docmd("AUTH PLAIN", _base64(f"\0{user}\0{password}"))
    else:
        code, text = server.docmd("AUTH LOGIN", _base64(user))
        if code == 334:
            code, text = server.docmd(_base64(password))
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _sender(text: str) -> Address:
    """People write a name with a comma without the quotation marks that it needs."""
    name, _, address = text.strip().removesuffix(">").rpartition("<")
    user, _, domain = address.strip().rpartition("@")
    return Address(name.strip().strip('"'), user, domain)


def _message(letter: Letter, sender: Address) -> EmailMessage:
    # In seven bits, which every server takes undeclared.
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    message["From"] = sender
    message["To"] = letter.to
    if letter.reply_to:
        message["Reply-To"] = ", ".join(letter.reply_to)
    # "=?" would open an encoded word, through which a name could smuggle in a line break.
    message["Subject"] = " ".join(letter.subject.split()).replace("=?", "= ?")
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = make_msgid(domain=sender.domain)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(letter.text)
    return message


def _reason(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return _reply(error.smtp_code, error.smtp_error)
    if isinstance(error, smtplib.SMTPServerDisconnected):
        return "The mail server broke off the connection."
    return f"The mail server could not be reached: {error.strerror or error}."


def _reply(code: int, text: bytes | str) -> str:
    words = text.decode("ascii", "replace") if isinstance(text, bytes) else text
    shown = "".join(c if c.isprintable() else " " for c in words[:200])
    return f"The mail server answered {code}: {shown}"

"""The installation's settings, from environment variables that begin with KEYCOMP_."""

import os
from pathlib import Path
from typing import Any, Literal, Self

from platformdirs import user_data_path
from pydantic import Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

# Each of these can instead be given as KEYCOMP_NAME_FILE, the path of a file that holds it.
_SECRETS = ("database_url", "database_password", "smtp_password")


class Config(BaseSettings):
    """docs/operations.md describes each setting."""

    model_config = SettingsConfigDict(env_prefix="KEYCOMP_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("keycomp", appauthor=False))
    database_url: SecretStr | None = None
    database_password: SecretStr | None = None
    # Links are made from this and never from a request's Host header, which anyone can set.
    public_url: str = "http://127.0.0.1:8000"
    trusted_proxies: str = ""
    job_slots: int = Field(2, ge=0, le=64)

    smtp_host: str = ""
    smtp_port: int = Field(587, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_user: str = ""
    smtp_password: SecretStr | None = None
    smtp_from: str = ""

    backup_dir: Path | None = None
    backup_hours: float = Field(24, gt=0, le=24 * 366)
    backup_keep: int = Field(7, ge=1)

    public_tools: bool = True
    public_calls_per_minute: int = Field(300, ge=1)
    public_slots: int = Field(1, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _read_secret_files(cls, given: dict[str, Any]) -> dict[str, Any]:
        for name in _SECRETS:
            variable = f"KEYCOMP_{name.upper()}_FILE"
            if name not in given and (path := os.environ.get(variable)):
                try:
                    given[name] = Path(path).read_text("utf-8").rstrip("\r\n")
                except OSError as error:
                    raise ValueError(f"{variable} cannot be read: {error.strerror}") from None
        return given

    @field_validator("public_url")
    @classmethod
    def _is_an_origin(cls, url: str) -> str:
        scheme, _, host = url.rstrip("/").partition("://")
        if scheme not in ("http", "https") or not host or "/" in host:
            raise ValueError("must be an address without a path, such as https://example.org")
        return f"{scheme}://{host}"

    @model_validator(mode="after")
    def _mail_has_a_sender(self) -> Self:
        if self.smtp_host and not self.smtp_from:
            raise ValueError("KEYCOMP_SMTP_FROM is needed with KEYCOMP_SMTP_HOST")
        return self

    @model_validator(mode="after")
    def _backups_have_a_folder(self) -> Self:
        for name in ("backup_hours", "backup_keep"):
            if name in self.model_fields_set and not self.backup_dir:
                raise ValueError(f"KEYCOMP_BACKUP_DIR is needed with KEYCOMP_{name.upper()}")
        return self

    @property
    def is_https(self) -> bool:
        return self.public_url.startswith("https://")

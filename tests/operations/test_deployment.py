"""The commands and settings of the deployment's files, run as plain processes."""

import json
import re
import ssl
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx2
import pytest
import yaml

from keycomp.config import Config
from tests.support.people import PASSWORD, Cast, csrf_in
from tests.support.responses import ok
from tests.support.server import Installation, Process, Server, client, free_port, until

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
NGINX = Path("/usr/sbin/nginx")


def instruction(name):
    """The Dockerfile's command of that name, as a list of arguments."""
    return json.loads(re.search(rf"^{name} .*?(\[.*\])$", DOCKERFILE, re.MULTILINE)[1])


def replaced(text, replacements):
    for old, new in replacements.items():
        text = text.replace(old, str(new))
    return text


def interpolated(text, variables):
    """As Compose fills in ${NAME:-default} and ${NAME:?message}."""
    pattern = r"\${(\w+):(?:-(.*)|\?.*)}"
    return re.sub(pattern, lambda found: variables.get(found[1]) or found[2] or "", text)


@pytest.mark.parametrize("setting", Config.model_fields)
def test_every_setting_can_reach_the_containers(setting):
    variable = f"KEYCOMP_{setting.upper()}"
    needing = ["worker"] if setting == "job_slots" else ["web"]
    for name in ["web", "worker"] if setting.startswith("database") else needing:
        passed_on = SERVICES[name]["environment"].get(variable, "")
        assert interpolated(passed_on, {variable: "chosen"}) == "chosen"


def test_no_two_services_build_one_tag():
    tags = [each.get("image", name) for name, each in SERVICES.items() if "build" in each]
    assert len(set(tags)) == len(tags) > 0


def test_the_manuals_secret_can_be_read_in_the_containers_and_nowhere_else(tmp_path):
    """Compose mounts the file alone, with the owner and the mode that it has on the host."""
    manual = (ROOT / "docs/operations.md").read_text("utf-8")
    commands = re.search(r"^mkdir .*?(?=^docker)", manual, re.MULTILINE | re.DOTALL)[0]
    subprocess.run(["bash", "-ec", commands], cwd=tmp_path, umask=0o077, check=True)
    assert (tmp_path / "secrets/database_password").stat().st_mode & 0o777 == 0o644
    assert (tmp_path / "secrets").stat().st_mode & 0o777 == 0o700


def test_the_composed_services_work_together(postgres, tmp_path):
    port = free_port()
    postgres.new_database(SERVICES["database"]["environment"]["POSTGRES_DB"])
    (tmp_path / "database_password").write_text(postgres.password + "\n")
    # What the containers' network and mounts would supply.
    here = {
        "database:5432": f"127.0.0.1:{postgres.port}",
        "/run/secrets": tmp_path,
        ":-/data": f":-{tmp_path}",
        "0.0.0.0": "127.0.0.1",
        "8000": port,
    }
    outside = {"KEYCOMP_PUBLIC_URL": f"http://127.0.0.1:{port}", "KEYCOMP_PUBLIC_TOOLS": "false"}

    def start(kind, name):
        settings = {
            key.removeprefix("KEYCOMP_").lower(): interpolated(replaced(value, here), outside)
            for key, value in SERVICES[name]["environment"].items()
        }
        program, *arguments = SERVICES[name].get("command", instruction("CMD"))
        assert program == "keycomp"
        return kind(Installation(tmp_path, **settings), [replaced(a, here) for a in arguments])

    def is_healthy():
        _, *arguments = (replaced(each, here) for each in instruction("HEALTHCHECK"))
        return subprocess.run([sys.executable, *arguments], capture_output=True).returncode == 0

    assert not is_healthy()
    with start(Server, "web") as web:
        until(is_healthy)
        assert web.api.post("/evaluate", json={}).status_code == 401
        web.installation = Installation(tmp_path, database_url=postgres.url("keycomp"))
        comparison = Cast(web).comparison("analysis")
        waiting = ok(comparison.post("/evaluations"), 202)["id"]
        worker = start(Process, "worker")
        assert ok(comparison.get(f"/evaluations/{waiting}"))["status"] == "queued"
        with worker:
            assert comparison.wait_for(waiting)["status"] == "done"
    assert re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE) == ["keycomp"]


@contextmanager
def tls_proxy(folder, port, upstream):
    """Yields the TLS context that trusts it."""
    if not NGINX.exists():
        pytest.skip("nginx is not installed")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem"
    names = "-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{request} {names}".split(), cwd=folder, check=True, capture_output=True)
    here = {
        ":8000": f":{upstream}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/keycomp": folder,
    }
    site = replaced((ROOT / "deploy/nginx.conf").read_text(), here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    main = f"daemon off; master_process off; pid {folder}/pid; error_log {folder}/log; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ {temporary} {site} }}")
    with subprocess.Popen([NGINX, "-e", folder / "log", "-c", folder / "nginx.conf"]) as nginx:
        try:
            until((folder / "pid").exists)
            yield ssl.create_default_context(cafile=folder / "certificate.pem")
        finally:
            nginx.terminate()


def test_the_proxy_logs_no_one_time_link_while_keycomp_is_down(tmp_path):
    outer = free_port()
    with tls_proxy(tmp_path, outer, upstream=free_port()) as context:
        browser = client(f"https://127.0.0.1:{outer}", verify=context)
        for path in ("/invitations/unused", "/sign-in?next=/invitations/unused", "/healthz"):
            assert browser.get(path).status_code == 502
    log = (tmp_path / "log").read_text()
    assert "Connection refused" in log
    assert "unused" not in log


def test_head_is_answered_like_get(one_server):
    visitor = client(one_server.url)
    for path in ("/healthz", "/", "/sign-in", "/api/v1/account", "/api/v1/evaluate", "/nothing"):
        head, get = visitor.head(path), visitor.get(path)
        assert head.status_code == get.status_code, path
        assert head.headers["content-length"] == get.headers["content-length"], path


def arriving_from(address, url, context=False):
    return client(url, transport=httpx2.HTTPTransport(local_address=address, verify=context))


def is_limited(visitor):
    """Seven calls pass a limit of two a minute, even if a new minute begins."""
    claims = ({"X-Forwarded-For": f"192.0.2.{n}"} for n in range(7))
    calls = [visitor.post("/api/v1/evaluate", json={}, headers=each) for each in claims]
    assert calls[0].status_code == 422
    return 429 in [call.status_code for call in calls]


def test_behind_a_tls_proxy(tmp_path):
    inner, outer = free_port(), free_port()
    public = f"https://127.0.0.1:{outer}"
    installation = Installation(
        tmp_path, public_url=public, trusted_proxies="127.0.0.1", public_calls_per_minute=2
    )
    with installation.serve(port=inner) as server, tls_proxy(tmp_path, outer, inner) as context:
        browser = arriving_from("127.0.0.2", public, context)
        assert server.set_up_link.startswith(f"{public}/set-up/")
        fields = {
            "name": "Admin",
            "email": "a@example.org",
            "institute": "HOST",
            "password": PASSWORD,
            "repeated": PASSWORD,
            "csrf": csrf_in(browser.get(server.set_up_link)),
        }
        made = browser.post(server.set_up_link, data=fields)
        cookie = next(c for c in made.headers.get_list("set-cookie") if "keycomp=" in c)
        assert re.match(r"__Host-keycomp=.*HttpOnly.*Secure", cookie)
        assert "max-age" in ok(browser.get("/account")).headers["strict-transport-security"]

        # Each visitor has a limit of their own, and no header of theirs escapes it.
        assert is_limited(arriving_from("127.0.0.3", public, context))
        assert is_limited(arriving_from("127.0.0.4", public, context))
        assert is_limited(arriving_from("127.0.0.5", f"http://127.0.0.1:{inner}"))
        assert not is_limited(client(f"http://127.0.0.1:{inner}"))

"""Version 0.1.0 is installed, filled and stopped. Today's version is started on the same data.

The tests of one database share one installation. Those that only read come first.
"""

import hashlib
import html
import io
import json
import re
import subprocess
import sys
import time
from math import sqrt

import docx
import pytest

from keycomp.workflow.archives import integrity
from tests.support.comparisons import VALUES
from tests.support.compatibility import lost
from tests.support.filling import STAGES, Filling, secret_of
from tests.support.jobs import start
from tests.support.manual import BLOCK, run_examples
from tests.support.people import PASSWORD, Cast, Pages
from tests.support.recording import differences, differences_of_twin, record
from tests.support.released import OldVersion
from tests.support.responses import ok, ok_text, refused
from tests.support.server import free_port, until

pytestmark = pytest.mark.long

FILE = re.compile(r"/files/|/(archive|template)$|\.docx$")


@pytest.fixture(scope="module")
def old_version(tmp_path_factory):
    return OldVersion(tmp_path_factory.mktemp("old-version"))


@pytest.fixture(scope="module")
def upgraded(old_version, new_installation):
    """Each server has the same address, so the people keep their clients and their cookies."""
    installation, port = new_installation(), free_port()
    old = old_version.on_the_data_of(installation)
    with old.serve(port=port, job_slots=1) as server:
        filled = Filling(server)
        cast = filled.cast
        filled.pages = {p: pages_of(p) for p in (cast.pilot, cast.alpha)}
        filled.archives = {
            each: ok(each.get("/archive")).content
            for each in (*filled.at.values(), filled.eventful, filled.abandoned, filled.linked)
        }
        filled.answers = record(server, [cast.pilot.token, cast.alpha.token])
        old.run("backup", installation.folder / "backup.zip").check_returncode()
        leave_evaluations_unfinished(filled)
        server.kill()
    with installation.serve(port=port) as filled.server:
        yield filled


def leave_evaluations_unfinished(filled):
    """One is running and one is queued. They are the administrator's, so no record has them."""
    cast = Cast(filled.cast.server)
    cast.pilot = filled.cast.admin
    busy = filled.busy = cast.empty_comparison(code="BUSY-K1")
    rows = [f"{name},{row}" for name in "XYZ" for row in ("A,1,0.3", "B,2,0.4", "C,4,0.5")]
    ok(busy.upload("\n".join(["measurand,lab,value,u", *rows])))
    filled.running = start(busy)
    filled.queued = ok(busy.post("/evaluations", settings={"method": "mean"}))["id"]

    def status(evaluation):
        return ok(busy.get(f"/evaluations/{evaluation}"))["status"]

    until(lambda: status(filled.running) == "running")
    assert status(filled.queued) == "queued"


def pages_of(person):
    """The addresses that links lead to from the first page. Each is opened, but no file is."""
    seen, waiting = set(), ["/"]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            page = ok_text(person.pages.get(path, follow_redirects=True))
            links = re.findall(r'<a [^>]*href="(/(?:comparisons|account)[^"#?]*)', page)
            waiting += [html.unescape(each) for each in links if not FILE.search(each)]
    return seen


def changes(upgraded, server, *people):
    """But for the pilot's next step with the affected link, which is to evaluate again."""
    answers = {each.token: upgraded.answers[each.token] for each in people}
    assert answers[upgraded.cast.pilot.token]["/comparisons"][0]["code"] == "LINKED-K1"
    expected = (f"{upgraded.linked.path}.tasks[0]", "/comparisons[0].tasks[0]")
    return [where for where in differences(answers, server) if not where.startswith(expected)]


def test_every_answer_is_the_same(upgraded):
    assert changes(upgraded, upgraded.server, upgraded.cast.pilot, upgraded.cast.alpha) == []
    assert [f.text for f in integrity.verify(upgraded.server.installation.site) if f.is_fault] == []


def test_a_receipt_still_proves_what_was_handed_in(upgraded):
    kept = upgraded.answers[upgraded.cast.alpha.token]
    for revision in (1, 2):
        path = f"{upgraded.eventful.path}/submissions/ALPHA/receipts/{revision}"
        receipt = ok(upgraded.cast.alpha.api.get(path))
        assert receipt == kept[path]
        salted = receipt["salt"] + receipt["content"]
        assert hashlib.sha256(salted.encode()).hexdigest() == receipt["sha256"]


def test_a_browser_is_still_signed_in_and_every_page_opens(upgraded):
    for person, bookmarks in upgraded.pages.items():
        assert person.pages.signed_in
        assert len(bookmarks) > 30
        for path in bookmarks - pages_of(person):
            ok(person.pages.get(path, follow_redirects=True))
    draft = upgraded.eventful.path + upgraded.eventful.releases["draft-a"]
    page = ok_text(upgraded.cast.alpha.pages.get(draft))
    assert [each in page for each in ("Some text", "A remark", "BETA")] == [True, True, False]


def test_its_backup_is_restored(upgraded, new_installation):
    restored = new_installation()
    backup = upgraded.server.installation.folder / "backup.zip"
    restored.run("restore", backup).check_returncode()
    with restored.serve() as server:
        assert changes(upgraded, server, upgraded.cast.pilot) == []


def test_its_archives_open(upgraded):
    api = Cast(upgraded.server).pilot.api
    then = upgraded.answers[upgraded.cast.pilot.token]
    for comparison, archive in upgraded.archives.items():
        assert list(differences_of_twin(then, comparison.path, archive, api)) == []


def test_unfinished_evaluations_are_finished(upgraded):
    assert upgraded.busy.wait_for(upgraded.running)["status"] == "done"
    answer, *_ = upgraded.busy.wait_for(upgraded.queued)["result"]["measurands"]
    assert answer["reference"]["value"] == pytest.approx(7 / 3)


def test_a_password_and_a_second_factor_still_sign_in(upgraded):
    next_code = upgraded.totp.at(int(time.time()) + 30)  # No code works twice.
    for code in (next_code, upgraded.recovery_codes[0]):
        browser = Pages(upgraded.server)
        browser.sign_in(upgraded.cast.beta.email)
        assert not browser.signed_in
        browser.post("/sign-in/code", code=code)
        assert browser.signed_in


def test_unused_links_can_be_used(upgraded):
    api = upgraded.server.api
    newcomer = {"name": "A newcomer", "password": PASSWORD}
    joined = ok(api.post(f"/invitations/{secret_of(upgraded.invitation)}", json=newcomer))
    ok(upgraded.server.api_with(joined["token"]).get(upgraded.at["planned"].path))
    ok(api.put(f"/passwords/{secret_of(upgraded.password_link)}", json={"password": PASSWORD}))


def final_report(comparison):
    """Takes it on from where it is. Returns the answer, and the text of the Word file."""
    comparison.advance_to("final")
    path = comparison.releases["final"]
    report = docx.Document(io.BytesIO(ok(comparison.get(f"{path}/files/report.docx")).content))
    [answer] = ok(comparison.get(path))["result"]["measurands"]
    return answer, " ".join(paragraph.text for paragraph in report.paragraphs)


@pytest.mark.parametrize("stage", STAGES)
def test_a_comparison_is_carried_on_from_each_stage(upgraded, stage):
    comparison = upgraded.at[stage]
    if stage == "analysis":
        ok(comparison.post("/submissions/BETA/confirmation", upgraded.cast.beta))
    answer, words = final_report(comparison)
    # Three results with one uncertainty, 0.25.
    assert answer["reference"]["value"] == pytest.approx(sum(map(float, VALUES.values())) / 3)
    assert "10.14" in words
    ok(comparison.put("/publication", published=True))


def test_the_open_proposal_is_agreed_and_reaches_the_final_report(upgraded):
    comparison, cast = upgraded.eventful, upgraded.cast
    ok(comparison.post(f"{upgraded.proposal}/consents", cast.beta, agrees=True))
    agreed = ok(comparison.post(f"{upgraded.proposal}/consents", agrees=True))
    assert agreed["decision"] == "agreed"
    draft = comparison.releases["draft-a"]
    [remark] = ok(comparison.get(f"{draft}/feedback"))["comments"]
    ok(comparison.post(f"{draft}/comments", text="An answer", reply_to=remark["id"]))
    ok(comparison.put(f"{draft}/comments/{remark['id']}/settlement"))
    comparison.evaluate(method="mean")
    ok(comparison.release("draft-a"))
    answer, words = final_report(comparison)
    # BETA is still left out.
    assert answer["reference"]["value"] == pytest.approx((10 + float(VALUES["PIL"])) / 2)
    assert "A typing error" in words


def test_the_affected_link_is_put_right_in_the_final_report(upgraded):
    comparison = upgraded.linked
    assert "linked degrees of equivalence" in comparison.read_release("draft-a")["errata"][0]
    assert comparison.next_steps() == ["evaluate"]
    refused(comparison.release("draft-b"), 409, "has an erratum")
    comparison.evaluate(method="procedure-a", transfer_u=0.3)
    answer, words = final_report(comparison)
    _, delta = answer["link"]["successor"]["doe"]
    # ALPHA's DoE from the weighted mean of the root, and the pair with two transfers.
    assert delta["u"] == pytest.approx(sqrt(0.1**2 - 1 / 225 + 0.1**2 + 0.2**2 + 2 * 0.3**2))
    assert "Erratum" not in words


def test_the_examples_of_its_manual_run(old_version, one_server, tmp_path_factory, monkeypatch):
    pages = [
        page for page in old_version.source.rglob("*.md") if BLOCK.search(page.read_text("utf-8"))
    ]
    assert len(pages) == 5
    for page in pages:
        monkeypatch.chdir(tmp_path_factory.mktemp("examples"))
        run_examples(page, one_server)


SURFACE = """
import inspect, json, keycomp
from keycomp.cli import main
from keycomp.config import Config

def described(command):
    options = {
        name: {
            "required": each.required, "values": each.nargs, "default": repr(each.default),
            "choices": dict.fromkeys(getattr(each.type, "choices", ()), True),
        }
        for each in command.params for name in each.opts + each.secondary_opts if name[0] == "-"
    }
    options["arguments"] = [each.required for each in command.params if each.opts[0][0] != "-"]
    return options | {name: described(c) for name, c in getattr(command, "commands", {}).items()}

print(json.dumps({
    "commands": described(main),
    "settings": {name: repr(field.default) for name, field in Config.model_fields.items()},
    "names": dict.fromkeys(keycomp.__all__, True),
    "evaluate": list(inspect.signature(keycomp.evaluate).parameters),
}))
"""


def test_its_commands_settings_and_python_names_are_all_there(old_version):
    then, now = (
        json.loads(subprocess.check_output([*python, "-c", SURFACE]))
        for python in (old_version.python, [sys.executable])
    )
    assert "--uncertainty" in then["commands"]["evaluate"]
    assert list(lost(then, now, "keycomp")) == []

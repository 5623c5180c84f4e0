"""An installation that version 0.1.0 filled with combined settings, after the upgrade."""

import csv
import gzip
import io
import json
import subprocess
import zipfile
from math import sqrt
from pathlib import Path
from types import SimpleNamespace

import docx
import openpyxl
import pytest

from keycomp.workflow.accounts import signing_in
from tests.support.people import Cast, Pages
from tests.support.responses import ok, ok_text, refused
from tests.support.scenes import with_results
from tests.support.server import until

FOLDER = Path(__file__).parents[1] / "fixtures/errata"
SCENE = json.loads((FOLDER / "scene.json").read_text())
ROOT, WRONG, HEIR, CODED = (SCENE[name] for name in ("root", "wrong", "heir", "coded"))
FINAL = WRONG["path"] + WRONG["final"]
NOTICE = "must not be used: the linked degrees of equivalence and pairs"


@pytest.fixture(scope="module")
def upgraded(new_installation):
    installation = new_installation()
    installation.run("restore", FOLDER / "backup.zip").check_returncode()
    if file := installation.site.database.file:
        jobs = gzip.decompress((FOLDER / "jobs.sqlite.gz").read_bytes())
        file.with_name("keycomp-jobs.sqlite").write_bytes(jobs)
    with installation.serve() as server:
        people = {name: person(server, token) for name, (token, _) in SCENE["people"].items()}
        yield SimpleNamespace(server=server, **people)


def person(server, token):
    site = server.installation.site
    cookie = signing_in.welcome(site, signing_in.by_token(site, token))
    return SimpleNamespace(api=server.api_with(token), pages=Pages(server, cookie))


def evaluation_of(comparison):
    return f"{comparison['path']}/evaluations/{comparison['evaluation']}"


def finished(api, path):
    return until(lambda: (found := ok(api.get(path)))["finished_at"] and found)


def test_a_job_that_was_queued_is_taken_up_and_comes_out_right(upgraded):
    found = finished(upgraded.pilot.api, f"{WRONG['path']}/evaluations/{SCENE['queued']}")
    assert (found["status"], found["errata"]) == ("done", [])
    _, delta = found["result"]["measurands"][0]["link"]["successor"]["doe"]
    # ALPHA's DoE from the weighted mean of the root, and the pair with two transfers.
    assert delta["u"] == pytest.approx(sqrt(0.1**2 - 1 / 225 + 0.1**2 + 0.2**2 + 2 * 0.3**2))


def test_the_public_is_told_on_the_page_and_over_rest(upgraded):
    stranger = Pages(upgraded.server)
    for path in (FINAL, f"{FINAL}/capability"):
        assert NOTICE in ok_text(stranger.get(path))
    assert "Evaluate again" not in ok_text(stranger.get(FINAL))
    for path in ("", "/capability", "/measurands/0/pair?a=ALPHA&b=DELTA"):
        assert NOTICE in ok_text(upgraded.server.api.get(FINAL + path))
    assert "WRONG-K1: Erratum" in ok_text(upgraded.alpha.pages.get("/capability?institute=DELTA"))


def test_a_right_report_has_no_notice(upgraded):
    release = ROOT["path"] + ROOT["final"]
    assert ok(upgraded.server.api.get(release))["errata"] == []
    for text in (
        Pages(upgraded.server).get(release),
        upgraded.server.api.get(f"{release}/files/doe.csv"),
    ):
        assert "Erratum" not in ok_text(text)


@pytest.mark.parametrize("path", [FINAL, evaluation_of(WRONG)], ids=["release", "evaluation"])
def test_every_file_says_so(upgraded, path):
    def file(name):
        return ok(upgraded.pilot.api.get(f"{path}/files/{name}")).content

    for name in ("doe.csv", "pairs.csv", "linked.csv"):
        rows = list(csv.DictReader(io.StringIO(file(name).decode("utf-8-sig"))))
        assert {NOTICE in row["Erratum"] for row in rows} == {True}
    assert NOTICE in " ".join(ok(upgraded.pilot.api.get(f"{path}/files/result.json"))["errata"])
    assert NOTICE in " ".join(
        p.text for p in docx.Document(io.BytesIO(file("report.docx"))).paragraphs
    )
    about = openpyxl.load_workbook(io.BytesIO(file("results.xlsx")))["About"]
    assert NOTICE in str(list(about.values))
    assert b"ERRATUM" in file("1-link.svg")
    pdf = subprocess.run(["pdftotext", "-", "-"], input=file("report.pdf"), capture_output=True)
    *pages, _ = pdf.stdout.decode().split("\f")
    assert NOTICE in " ".join(pages[0].split())
    assert all("ERRATUM" in page for page in pages)


def test_an_archive_says_so_and_so_does_its_twin(upgraded):
    archive = ok(upgraded.pilot.api.get(f"{WRONG['path']}/archive")).content
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        for name in ("evaluations/1.json", "releases/final-1.json", "releases/final-1-doe.csv"):
            assert NOTICE in files.read(name).decode()
    api = Cast(upgraded.server).pilot.api
    twin = f"/comparisons/{ok(api.post('/comparisons/archives', files={'file': archive}))['id']}"
    assert NOTICE in ok_text(api.get(f"{twin}/evaluations"))


def test_under_codes_a_participant_is_told_and_learns_no_name(upgraded):
    draft = CODED["path"] + CODED["draft-a"]
    [notice] = ok(upgraded.alpha.api.get(draft))["errata"]
    assert "ζ" in notice
    assert "transfer uncertainty was left out" in notice
    assert [lab for lab in ("ALPHA", "BETA", "PIL") if lab in notice] == []
    page = ok_text(upgraded.alpha.pages.get(draft))
    assert notice in page
    assert "Evaluate again" not in page
    refused(upgraded.reviewer.api.get(draft), 404)


def test_the_pilot_is_led_to_a_new_evaluation_and_a_new_draft(upgraded):
    api, pages, path = upgraded.pilot.api, upgraded.pilot.pages, CODED["path"]
    before = ok(api.get(path + CODED["draft-a"]))
    for page in (path, path + CODED["draft-a"], evaluation_of(CODED)):
        assert "Evaluate again" in ok_text(pages.get(page))
    assert "No evaluation is up to date" in ok_text(pages.get(f"{path}/releases/new"))
    body = {"stage": "draft-b", "evaluation": CODED["evaluation"]}
    refused(api.post(f"{path}/releases", json=body), 409, "has an erratum")

    started = pages.post(f"{path}/evaluations").headers["location"]
    again = finished(api, started)
    assert (again["errata"], again["settings"]["transfer_u"]) == ([], 0.3)
    assert "Release a new version of Draft A" in ok_text(pages.get(path))
    made = ok(api.post(f"{path}/releases", json={"stage": "draft-a", "evaluation": again["id"]}))
    assert ok(api.get(f"{path}/releases/{made['id']}"))["errata"] == []
    assert ok(api.get(path + CODED["draft-a"])) == before | {"superseded": True}


def test_an_affected_report_cannot_be_linked_to(upgraded):
    later = with_results(Cast(upgraded.server), "LATER-K1", "ALPHA,5,0.1 DELTA,5.1,0.1")
    for comparison, expected in ((WRONG, 422), (ROOT, 200)):
        source = {"comparison": comparison["path"].rpartition("/")[2], "measurand": "Pb"}
        response = later.link(sources=[source])
        assert response.status_code == expected
        assert ("has an erratum" in response.text) == (comparison is WRONG)


def test_a_link_that_copied_wrong_figures_has_their_erratum(upgraded):
    api = upgraded.pilot.api
    [notice] = ok(api.get(evaluation_of(HEIR)))["errata"]
    assert "rests on figures of “WRONG-K1”" in notice
    refused(api.post(f"{HEIR['path']}/evaluations", json={}), 409, "“WRONG-K1”")
    [measurand] = ok(api.get(HEIR["path"]))["measurands"]
    link = ok(api.get(f"{HEIR['path']}/measurands/{measurand['id']}/link"))
    assert link["preview"] is None
    assert "“WRONG-K1”" in link["problem"]


@pytest.mark.parametrize("options", [[], ["--hashes-only"]])
def test_verify_lists_errata_apart_from_damage(upgraded, options):
    done = upgraded.server.installation.run("verify", *options)
    lines = done.stdout.splitlines()
    assert done.returncode == 0
    listed = {line.split()[1] for line in lines if line.startswith("ERRATUM")}
    assert listed == {"WRONG-K1:", "HEIR-K1:", "CODED-K1:"}
    assert any("Final report" in line and NOTICE in line for line in lines)
    assert {line.split()[2] for line in lines if line.startswith("ok")} == {"intact."}

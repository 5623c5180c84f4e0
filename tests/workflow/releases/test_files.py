"""A report's sections and its progress, through HTTP. The data is made up."""

import io
import secrets
import time
from concurrent.futures import ThreadPoolExecutor

import docx
import pytest

from tests.support.reports import spectrum
from tests.support.responses import ok, refused
from tests.support.scenes import eventful_comparison
from tests.support.server import client


def titles_in(response):
    paragraphs = docx.Document(io.BytesIO(ok(response).content)).paragraphs
    return [each.text for each in paragraphs if each.style.name == "Heading 1"]


def test_each_choice_of_sections_is_its_own_file(cast):
    comparison = eventful_comparison(cast)
    for start in (comparison.releases["draft-a"], f"/evaluations/{comparison.evaluation}"):
        file = f"{start}/files/report.docx"
        assert len(titles_in(comparison.get(file))) > 8
        chosen = comparison.get(f"{file}?sections=sources,summary&sections=doe")
        assert titles_in(chosen) == ["Summary", "Degrees of equivalence", "Sources"]
        refused(comparison.get(f"{file}?sections=advice"), 422, "none of usual, all, summary")
        refused(comparison.get(f"{start}/files/doe.csv?sections=doe"), 422, "go only with")
        refused(comparison.get(f"{file}?ticket=short"), 422, "16 to 64")


def test_a_long_report_shows_its_progress_while_the_server_goes_on(one_server):
    api, ticket = client(one_server.url), secrets.token_hex(16)
    request = {"measurands": spectrum(), "settings": {"method": "procedure-a"}}
    refused(api.get(f"/api/v1/progress/{ticket}"), 404)
    seen = []
    with ThreadPoolExecutor() as pool:
        path = f"/api/v1/evaluate/files/report.docx?ticket={ticket}&sections=usual,more-figures"
        download = pool.submit(api.post, path, json=request, timeout=300)
        while not download.done():
            seen.append(api.get(f"/api/v1/progress/{ticket}").json().get("progress", 0))
            time.sleep(0.02)
    assert "Further figures" in titles_in(download.result())
    assert seen == sorted(seen)
    assert len(set(seen)) > 5
    assert ok(api.get(f"/api/v1/progress/{ticket}")) == {"progress": 1}


@pytest.mark.long
def test_a_refusal_comes_back_from_the_process_that_writes(one_server):
    request = {"measurands": spectrum(60, 110), "settings": {"method": "procedure-a"}}
    path = "/api/v1/evaluate/files/report.pdf?sections=pairs"
    refused(client(one_server.url).post(path, json=request, timeout=300), 422, "too long")

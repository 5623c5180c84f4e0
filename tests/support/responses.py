"""What is expected of a response."""


def ok(response, status=None):
    """Asserts success, or that very status. Returns the JSON, or the response if it has none."""
    if status:
        assert response.status_code == status, response.text
    else:
        assert response.is_success, response.text
    is_json = "json" in response.headers.get("content-type", "")
    return response.json() if is_json and response.content else response


def ok_text(response):
    """For showing that something is absent, which a refusal's text would seem to show too."""
    ok(response)
    return response.text


def refused(response, status, words=""):
    """Asserts a refusal whose explanation holds these words, and returns its JSON."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert words in response.json()["detail"]
    return response.json()

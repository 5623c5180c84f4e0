import json
import re

import pytest

from tests.support.people import Pages
from tests.support.responses import ok
from tests.support.server import Installation, run_keycomp

TABLE = "lab,value,u\nA,10.1,0.3\nB,10.6,0.4\n"


def evaluate(*arguments, table=TABLE):
    return run_keycomp("evaluate", "-", *arguments, input=table)


def test_evaluate_prints_a_table_and_needs_no_database(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text(TABLE)
    done = Installation(tmp_path).run("evaluate", table, "--output", tmp_path / "r.xlsx")
    assert done.returncode == 0
    assert done.stderr == ""
    assert re.search(r"\nA +−0.18 +0.36 +−0.50\n", done.stdout)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["r.xlsx", "t.csv"]


def test_settings_go_over_those_of_a_json_request():
    results = [{"lab": "A", "value": 0, "u": 3}, {"lab": "B", "value": 50, "u": 4}]
    request = {"measurands": [{"results": results}], "settings": {"method": "procedure-a", "k": 1}}
    done = evaluate("--set", "k=3", "--json", table=json.dumps(request))
    assert json.loads(done.stdout)["measurands"][0]["pairs"][0]["U"] == pytest.approx(15)
    assert done.stderr.startswith("Warning: The chi-squared check fails")


@pytest.mark.parametrize(
    ("arguments", "table", "words"),
    [
        ((), TABLE + "C,1,0", "Row 4, column 3 (u)"),
        ((), TABLE.replace(",u", ",Uncertainty"), "--uncertainty"),
        ((), "{nonsense", "not valid JSON"),
        (("--set", "trails=1"), TABLE, "settings.trails"),
        (("--output", "x.odt"), TABLE, ".pdf"),
    ],
)
def test_bad_input_exits_with_2(arguments, table, words):
    done = evaluate(*arguments, table=table)
    assert done.returncode == 2
    assert done.stdout == ""
    assert words in done.stderr


def test_a_token_works_on_a_new_installation_before_a_password_is_set(new_installation):
    installation = new_installation()
    add_user = ("user", "add", "a@example.org", "--name", "A", "--institute", "PIL")
    link = installation.run(*add_user).stdout.strip()
    assert installation.run(*add_user).returncode == 2
    [token] = installation.run("token", "create", "a@example.org").stdout.split()
    with installation.serve() as server:
        api = server.api_with(token)
        assert ok(api.post("/comparisons", json={"code": "K1"}), 201)["stage"] == "planned"
        secret = link.rpartition("/")[2]
        ok(api.put(f"/passwords/{secret}", json={"password": "a long password"}))
        ok(api.get("/account"))


def test_a_bad_setting_of_the_installation_is_named(tmp_path):
    done = Installation(tmp_path, smtp_port="many").run("verify")
    assert done.returncode == 2
    assert "KEYCOMP_SMTP_PORT" in done.stderr


def test_the_demo_keeps_to_itself_and_shows_each_role(tmp_path, one_server):
    installation = Installation(tmp_path, database_url=f"sqlite:///{tmp_path}/real.sqlite")
    with installation.serve("--demo") as server:
        pages = Pages(server)
        pages.post("/demo", email="lab-c@demo.example")
        assert "Check your results" in pages.get("/").text
        pages.post("/demo", email="pilot@demo.example")
        assert "Release Draft A" in pages.get("/").text
    assert [each.suffix for each in tmp_path.iterdir()] == [".log"]
    assert Pages(one_server).post("/demo", email="pilot@demo.example").status_code == 404


def test_a_rule_a_line_and_claims_are_printed():
    rows = [f"L{t},{2 * t + 3 * (t == 4)},0.1,{t},0.01,1 %" for t in range(1, 7)]
    table = "\n".join(["lab,value,u,Response,u(Response),CMC", *rows])
    done = evaluate("--method", "regression", "--set", "outliers=largest-en", table=table)
    assert re.search(r"Slope b +2\.000\(\d\d\)", done.stdout)
    assert re.search(r"\nL4 .*left out by the rule", done.stdout)
    assert "Of 6 claims: 6 not supported." in done.stdout


def test_a_tool_runs_on_a_table():
    table = "lab,run,reading\n" + "".join(
        f"{lab},{n},{x + n}\n" for lab, x in zip("ABC", (1, 2, 3), strict=True) for n in (1, 2)
    )
    done = run_keycomp("tool", "mandel", "-", "--json", input=table)
    rows = json.loads(done.stdout)["measurands"][0]["laboratories"]
    assert [(row["h"], row["k"]) for row in rows] == [pytest.approx((h, 1)) for h in (-1, 0, 1)]
    refusal = run_keycomp("tool", "mandel", "-", "--set", "seed=1", input=table)
    assert (refusal.returncode, "significance" in refusal.stderr) == (2, True)

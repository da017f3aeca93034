import io

import pytest

from kinseq_service.cli.main import main
from tests.support.accounts import PASSWORD, log_in, seen_by


@pytest.fixture
def user(sqlite, capsys, monkeypatch):
    """Runs `kinseq user` beside the running service, and gives its status and output."""

    def run(*arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        status = main(["user", *arguments, "--data-dir", str(sqlite.data_dir)])
        return status, "".join(capsys.readouterr())

    return run


def test_an_account_is_managed_from_the_shell(sqlite, user):
    assert user("add", "Robot", "--no-password")[0] == 0
    robot = seen_by(sqlite, user("add-key", "robot", "--label", "nightly")[1].strip())
    assert robot.get("/session")["role"] == "reader"
    assert seen_by(sqlite, auth=("robot", "")).http.get("/api/v1/session").status_code == 401
    user("role", "robot", "editor")
    user("password", "robot", typed=f"{PASSWORD}\r\n")
    assert log_in(sqlite, "robot").get("/session")["role"] == "editor"
    user("disable", "robot")
    assert "robot\teditor\tdisabled" in user("list")[1]
    user("enable", "robot")
    key_id, *_, label = user("keys", "robot")[1].splitlines()[1].split("\t")
    assert (label, robot.http.get("/api/v1/session").status_code) == ("nightly", 200)
    user("revoke-key", "robot", key_id)
    assert robot.http.get("/api/v1/session").status_code == 401
    user("delete", "robot")
    assert "robot" not in user("list")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["add", "newcomer"], "password has 0 characters"),
        (["add", "two words", "--no-password"], "cannot name an account"),
        (["add", "{admin}", "--no-password"], "exists"),
        (["disable", "nobody"], "no account 'nobody'"),
        (["add-key", "{admin}", "--expires-days", "0"], "--expires-days is 0"),
        (["revoke-key", "{admin}", "1"], "no API key"),
    ],
)
def test_mistakes_are_explained(sqlite, user, arguments, words):
    status, output = user(*(word.format(admin=sqlite.name) for word in arguments))
    assert status == 1 and words in output

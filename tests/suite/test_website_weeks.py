from sahayak_shared.suite import ServiceName
from tests.helpers import EXAMPLES, sahayak


def test_scores_appear_before_their_account_is_issued_and_an_empty_week_has_no_page(
    start, tmp_path, monkeypatch
):
    suite = start(*ServiceName, at="2026-10-20T10:00")
    for name, url in suite.api.urls.items():
        monkeypatch.setenv(f"SAHAYAK_{name.upper()}_URL", url)
    data = ("--data", suite.stores.folder.path)
    assert sahayak("load", EXAMPLES / "pilot", *data).code == 0
    assert sahayak("publish", tmp_path / "site", *data, "--days", 1).code == 0
    [week] = tmp_path.glob("site/week-*")
    assert week.name == "week-2026-08-17.html"
    assert "Simulated Coal" in week.read_text()
    assert list(tmp_path.glob("site/data/*account*")) == []

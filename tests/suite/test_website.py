import re
from decimal import Decimal

import pytest

from sahayak_shared.suite import ServiceName
from tests.browser import chromium
from tests.faults.week import ACCOUNT, SUNDAY
from tests.helpers import guide_blocks, run_shell, sahayak

NAME = "=cmd|<script>alert(1)</script> & Sons"
WHY = {"reason": "A test"}


@pytest.fixture(scope="module")
def published(start_once, settled_week, tmp_path_factory):
    """The settled week, revised under a hostile name, with a bank account and two drafts."""
    suite, out = start_once(*ServiceName, copy_of=settled_week[0]), tmp_path_factory.mktemp("site")
    dispatch, settlement = suite.client("dispatch"), suite.client("settlement")
    bank = {
        "account_name": "Payee",
        "account_number": "555000111222",
        "ifsc": "SIMB0000001",
        "bank": "B",
    }
    dispatch.put("/v1/providers/coal/bank-details", bank | WHY)
    renamed = dispatch.get("/v1/providers/coal") | {"name": NAME}
    dispatch.post("/v1/providers/coal/amendments", {"plant": renamed, **WHY})

    def revise(paise):
        charge = {"effective_from": "2026-07-16", "charge_paise_per_kwh": paise, **WHY}
        dispatch.post("/v1/providers/coal/charge-corrections", charge)
        suite.settle()
        return settlement.post(f"{ACCOUNT}/revisions", {})

    issued = revise(260)
    settlement.post(f"{ACCOUNT}/revisions/2/issue", WHY)
    drafts = (
        revise(777),
        settlement.post("/v1/accounts", {"region": "NR", "week_start": "2026-08-17"}),
    )
    urls = {f"SAHAYAK_{name.upper()}_URL": url for name, url in suite.api.urls.items()}
    run_shell(suite, "".join(guide_blocks("publishing.md")), SITE=str(out), **urls)
    texts = {str(path.relative_to(out)): path.read_text() for path in out.rglob("*.*")}
    return suite, out, texts, issued, drafts, urls


def test_the_site_holds_each_thing_that_the_procedures_publish(published):
    _, out, texts, issued, *_ = published
    for name in (
        "ras6",
        "contingency",
        "ras7",
        "ras1-2025",
        f"requirement-dam-{SUNDAY}",
        "scores-sras-2026-08-17",
    ):
        assert f"data/simulated-{name}.csv" in texts
    assert issued["sras"][0]["total_rs"] in texts["data/simulated-account-WR-2026-08-17-sras.csv"]
    assert re.search(
        r"^1,up,.*,6000.00,All$", texts[f"data/simulated-results-dam-{SUNDAY}.csv"], re.M
    )
    month = dict(
        re.findall(r"Energy and cost,(.*?),.*,(.*)", texts["data/simulated-month-2026-08.csv"])
    )
    assert abs(Decimal(month["Total cost (Rs)"]) - Decimal(issued["net_rs"])) < 1
    pages = {name: text for name, text in texts.items() if name.endswith(".html")}
    assert all("Simulated data" in text for text in pages.values())
    links = {link for text in pages.values() for link in re.findall(r'href="(?!data:)(.*?)"', text)}
    assert [link for link in links if not (out / link).exists()] == []


def test_no_bid_draft_or_bank_detail_appears_and_a_name_stays_text(published):
    _, _, texts, _, drafts, _ = published
    whole = "".join(texts.values())
    # The bids were Rs 4,000 Up, which was not the marginal one, and Rs 900 Down, from x1 and x2.
    secrets = [
        "555000111222",
        "SIMB0000001",
        ",4000.00,",
        ",900.00,",
        drafts[0]["sras"][0]["energy_rs"],
    ]
    assert [secret for secret in secrets if secret in whole] == []
    assert not re.search(r"\bx[12]\b|account-NR", whole)
    assert "<script" not in "".join(text for name, text in texts.items() if name.endswith(".html"))
    assert f"'{NAME}" in texts["data/simulated-account-WR-2026-08-17-net.csv"]


def test_every_page_fits_a_phone(published):
    _, out, texts, *_ = published
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 360, "height": 740})
        for name in sorted(name for name in texts if name.endswith(".html")):
            page.goto((out / name).as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, name
        page.goto((out / "week-2026-08-17.html").as_uri())
        assert page.get_by_role("cell", name=NAME, exact=True).count() > 1


def test_a_strangers_folder_a_partys_token_and_a_silent_service_leave_all_as_it_was(
    published, tmp_path, monkeypatch
):
    suite, out, texts, *_, urls = published
    for name, url in urls.items():
        monkeypatch.setenv(name, url)
    monkeypatch.setattr("sahayak.service._FIRST_PAUSE_S", 0)
    data = ("--data", suite.stores.folder.path)
    (tmp_path / "index.html").write_text("Ours")
    assert "did not write" in sahayak("publish", tmp_path, *data).err
    assert (
        "an auditor's"
        in sahayak("publish", out, "--token", suite.client("ace", "rldc", "WR").token).err
    )
    monkeypatch.setenv("SAHAYAK_PERFORMANCE_URL", suite.url("nothing"))
    assert sahayak("publish", out, *data, "--days", 1).code == 1
    assert {str(path.relative_to(out)): path.read_text() for path in out.rglob("*.*")} == texts

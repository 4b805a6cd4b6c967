import re

import pytest

from tests.helpers import ROOT

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("services/*/README.md")])


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_each_link_leads_to_its_file_heading_or_test(page):
    broken = []
    for text, path, anchor in re.findall(r"\[([^\]]*)\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / path if path else page
        test = re.search(r"(?:^`|::)(test_\w+)`$", text)
        if (
            not target.exists()
            or (anchor and anchor not in anchors(target))
            or (test and f"def {test[1]}(" not in target.read_text())
        ):
            broken.append((text, path, anchor))
    assert broken == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []

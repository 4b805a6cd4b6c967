"""The console as its user sees it."""

from playwright.sync_api import expect

# `goto` may return while the screen before is still there, and would not redraw the same one.
_GO = """hash => {
    history.pushState(null, "", hash);
    dispatchEvent(new Event("hashchange"));
}"""


class Screen:
    def __init__(self, page, demo):
        self.page, self._demo = page, demo
        self.errors, self.outside = [], []
        self._expected = ()
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("console", self._logged)
        page.on("request", self._asked)

    def _logged(self, message):
        if message.type == "error" and not any(text in message.text for text in self._expected):
            self.errors.append(f"{message.text} at {message.location['url']}")

    def _asked(self, request):
        if not request.url.startswith(f"{self._demo.url}/"):
            self.outside.append(request.url)

    def expects_errors(self, *texts):
        """Chromium logs each refused or broken request by itself."""
        self._expected = texts

    def check(self):
        """Every test fails on an error in the browser's console, or a request to anywhere else."""
        found = self.outside, self.errors
        self.outside, self.errors, self._expected = [], [], ()
        assert found == ([], [])

    def sign_in(self, at="live", role="operator", party=None):
        self.page.goto(f"{self._demo.url}/#/{at}")
        self.page.get_by_label("Token").fill(self._demo.api.client("ace", role, party).token)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name="Sign out")).to_be_visible()
        return self.loaded()

    def go(self, at):
        self.page.evaluate(_GO, f"#/{at}")
        return self.loaded()

    def loaded(self):
        expect(self.page.get_by_text("Loading…")).to_have_count(0)
        return self.page

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=isinstance(name, str))

    def confirm(self, verb, reason="A test", **fields):
        """Fills in the open dialog. Each field is named as the API names it."""
        dialog = self.page.get_by_role("dialog")
        for name, value in fields.items():
            field = dialog.locator(f"[name={name}]")
            is_list = field.evaluate("node => node.tagName") == "SELECT"
            (field.select_option if is_list else field.fill)(str(value))
        dialog.locator("[name=reason]").fill(reason)
        dialog.get_by_role("button", name=verb, exact=True).click()
        expect(dialog).to_have_count(0)


def is_in_sight(cell):
    """Not scrolled out of its table, nor under another cell."""
    return cell.evaluate("""node => {
        const { right, top, height } = node.getBoundingClientRect();
        return node.contains(document.elementFromPoint(right - 2, top + height / 2));
    }""")


def figures(cells):
    """The numbers in some cells, as the console writes them."""
    return [number(text) for text in cells.all_inner_texts()]


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))

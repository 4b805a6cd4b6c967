"""The console as its user sees it."""

from playwright.sync_api import expect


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

    def sign_in(self, at="live", role="operator", party=None):
        self.page.goto(f"{self._demo.url}/#/{at}")
        self.page.get_by_label("Token").fill(self._demo.api.client("ace", role, party).token)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name="Sign out")).to_be_visible()
        return self.loaded()

    def go(self, at):
        self.page.goto(f"{self._demo.url}/#/{at}")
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
        dialog.get_by_label("Reason").fill(reason)
        dialog.get_by_role("button", name=verb, exact=True).click()
        expect(dialog).to_have_count(0)


def figures(cells):
    """The numbers in some cells, as the console writes them."""
    return [
        float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))
        for text in cells.all_inner_texts()
    ]

"""The calculator in Chromium, opened from its file."""

import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

PARTS = {
    "estimate": "One estimate",
    "biases": "Several biases",
    "table": "A table",
    "meta": "A meta-analysis",
}
_ENTER = """values => {
  for (const [name, value] of Object.entries(values)) {
    const boxes = [...document.querySelectorAll(`form [name="${name}"]`)];
    const ticked = ["radio", "checkbox"].includes(boxes[0].type);
    for (const box of boxes) ticked ? (box.checked = box.value === value) : (box.value = value);
    boxes[0].dispatchEvent(new Event("input", { bubbles: true }));
  }
}"""
_READ = """() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const text = node => node.matches("ul") ? [...node.children].map(text) : node.textContent;
  return {
    ...Object.fromEntries(all("[data-slot]").map(slot => [slot.dataset.slot, text(slot)])),
    numbers: Object.fromEntries(all("output").map(o => [o.name, o.dataset.value ?? "nan"])),
    rows: all("tbody tr").map(row => [...row.children].map(text)),
    error: all("#error").map(text).join(),
    prompt: all(".prompt").map(text).join(),
    notice: all("#notice").map(text).join(),
    pictures: all("svg").length,
  };
}"""
_FOLLOW = """hash => new Promise(done => {
  history.replaceState(null, "", "#");
  addEventListener("hashchange", () => done(), { once: true });
  location.hash = hash;
})"""
_PASTE = """([selector, forms]) => {
  const clipboardData = new DataTransfer();
  for (const [type, text] of Object.entries(forms)) clipboardData.setData(`text/${type}`, text);
  const event = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
  document.querySelector(selector).dispatchEvent(event);
}"""


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # Without the limit, a test can follow hundreds of links in a few seconds.
        arguments = ["--disable-ipc-flooding-protection", "--disable-gpu"]
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=arguments
        )
        yield browser
        browser.close()


class Calculator:
    def __init__(self, browser, file, **options):
        self.address = Path(file).resolve().as_uri()
        self.page = browser.new_page(**options)
        self.page.set_default_timeout(10_000)
        # Anything in the console, and anything that was fetched.
        self.noise = []
        self.page.on("console", lambda message: self.noise.append(message.text))
        self.page.on("pageerror", lambda error: self.noise.append(str(error)))
        self.page.on("request", self._requested)
        self.load()

    def _requested(self, request):
        if not request.url.startswith((self.address, "data:", "blob:")):
            self.noise.append(request.url)

    def load(self, fragment=""):
        self.page.goto("about:blank")
        self.page.goto(self.address + fragment)
        self.page.wait_for_selector(".part")
        return self.read()

    def follow(self, fragment):
        self.page.evaluate(_FOLLOW, fragment)
        return self.read()

    def open(self, part):
        self.press(PARTS[part])
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def enter(self, **values):
        self.page.evaluate(_ENTER, {name: str(value) for name, value in values.items()})
        return self.read()

    def paste(self, plain, **others):
        self.page.evaluate(_PASTE, ["textarea", {"plain": plain, **others}])
        return self.read()

    def read(self):
        found = self.page.evaluate(_READ)
        return found | {name: float(text) for name, text in found.pop("numbers").items()}

    def saved(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return Path(download.value.path()).read_bytes()

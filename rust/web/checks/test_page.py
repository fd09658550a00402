"""The page as a person uses it."""

import struct
from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe

from rust.web.checks.driver import PARTS
from rust.web.checks.support import is_empty

BAD = {"estimate": {"lo": 9}, "biases": {"RRAUc": 0}, "table": {"pasted": "a"}, "meta": {"t2": -1}}
MORE = {
    "estimate": {"measure": "EM", "ratio": "OR", "rare": "common"},
    "biases": {"risk": "increased", "RRAUc": 2, "RRUcY": 2, "RRUsYA1": 2, "RRSUsA1": 2},
    "table": {
        "pasted": "a,OR,RR\nx,2.5 (3-4),1.5 (1.2-2)\ny,2.5 (2-4),1.5 (1.2-2)",
        "rare": "rare",
    },
    "meta": {"method": "calibrated"},
}


def shown_evalues(page):
    return [page.locator(f"output[name={name}]").inner_text() for name in ("evalue", "evalue_ci")]


def test_typing_and_pasting_by_label(calculator):
    page = calculator.page
    assert shown_evalues(page) == ["7.26", "3.00"]
    page.get_by_label("Measure").select_option("OR")
    assert is_empty(calculator.read())
    for label, text in {"Estimate": "4", "Lower limit": "2,25", "Upper limit": "9."}.items():
        page.get_by_label(label).fill(text)
    assert is_empty(calculator.read())
    page.get_by_label("Common", exact=True).check()
    assert shown_evalues(page) == ["3.41", "2.37"]
    page.get_by_label("Estimate").fill("RR = 1.34, 95% CI 0.97–1.85")
    assert shown_evalues(page) == ["2.01", "1.00"]
    page.get_by_label("Estimate").clear()
    assert is_empty(calculator.read())
    page.keyboard.type("2.61 (1.92-3.55)")
    assert shown_evalues(page) == ["4.66", "3.25"]
    assert page.get_by_label("Upper limit").input_value() == "3.55"


def test_by_keyboard_alone(calculator):
    keyboard = calculator.page.keyboard
    for key in ("Tab", "Tab", "Enter"):
        keyboard.press(key)
    while not calculator.page.locator("#RRAUc:focus").count():
        keyboard.press("Tab")
    for text in ("2.3", "2.5", "3", "2", "1", "1"):
        keyboard.type(text)
        keyboard.press("Tab")
    assert round(calculator.read()["bound"], 6) == 2.269737


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(("width", "theme"), [(1280, "light"), (360, "dark")])
def test_it_is_accessible_and_fits(opened, part, width, theme):
    calculator = opened(viewport={"width": width, "height": 800}, color_scheme=theme).open(part)
    for inputs in (
        {},
        MORE[part],
        BAD[part] | ({"method": "parametric"} if part == "meta" else {}),
    ):
        shown = calculator.enter(**inputs)
        assert bool(shown["error"]) == (BAD[part].items() <= inputs.items()) == is_empty(shown)
        found = Axe().run(calculator.page)
        assert found.violations_count == 0, found.generate_report()
        assert calculator.page.evaluate("document.documentElement.scrollWidth") <= width
        for box in calculator.page.locator("form [name]:visible").all():
            assert box.evaluate("box => box.labels[0].innerText.trim()")


@pytest.mark.parametrize("part", PARTS)
def test_plots_save_for_paper(opened, part):
    calculator = opened(color_scheme="dark").open(part)
    svg, png = calculator.saved("Save SVG"), calculator.saved("Save PNG")
    assert b"var(" not in svg
    assert b"NaN" not in svg
    size = [3 * int(ElementTree.fromstring(svg).get(side)) for side in ("width", "height")]
    assert list(struct.unpack(">II", png[16:24])) == size


def test_copying(opened):
    calculator = opened(permissions=["clipboard-read"])

    def copied(button, kind="plain"):
        calculator.press(button)
        read = "async t => (await (await navigator.clipboard.read())[0].getType(t)).text()"
        return calculator.page.evaluate(read, f"text/{kind}")

    shown = calculator.enter(exposure="<i>tea</i>")
    assert copied("Copy paragraph") == shown["report"]
    assert "&lt;i&gt;tea" in copied("Copy paragraph", "html")
    assert copied("Copy code") == shown["python"]
    assert copied("Copy") == "E-value: 7.26\nFor the confidence interval: 3.00"
    assert copied("Copy link") == calculator.page.url
    calculator.open("table")
    assert "2.61 (1.92-3.55)\t4.66\t3.25" in copied("Copy for Word")
    assert copied("Copy for Word", "html").count("<tr") == 5

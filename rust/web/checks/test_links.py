"""Links are a stored format. Those here were released: add to them, and never change one."""

import pytest

from rust.web.checks.support import is_empty, link

# The numbers are from the papers, or by hand from x + sqrt(x (x - 1)).
RELEASED = {
    "#v=1&part=estimate&measure=RR&est=3.9&lo=1.8&hi=8.7": {"evalue": 7.263, "evalue_ci": 3},
    "#v=1&part=estimate&measure=OR&est=2&lo=1.5&rare=common&per=2&true=1&level=0.95"
    "&exposure=caf%C3%A9+au+lait&outcome=stroke": {"evalue": 3.414, "evalue_ci": 2.366},
    "#v=1&part=estimate&measure=OR&est=3&rare=baseline&baseline=0.25": {"evalue": 3.414},
    "#v=1&part=estimate&measure=OLS&est=1&se=0.1&sd=4&delta=2": {"evalue": 2.529},
    "#v=1&part=estimate&measure=RD&n11=397&n10=78557&n01=51&n00=108778": {"evalue": 20.947},
    "#v=1&part=estimate&measure=EM&ratio=HR&est=4&rare=rare": {"evalue": 3.414},
    "#v=1&part=estimate&measure=EM&ratio=RR&est=2&monotonic=yes": {"evalue": 3.414},
    "#v=1&part=biases&measure=OR&est=6.75&lo=2.79&hi=16.31&rare=rare&bias=confounding"
    "&bias=selection&population=general&risk=increased&RRAUc=2.3&RRUcY=2.5&RRUsYA1=3&RRSUsA1=2"
    "&x=RRSUsA1&y=RRAUc": {"evalue": 4.636, "evalue_ci": 2.728, "bound": 2.270},
    "#v=1&part=biases&measure=RR&est=8&bias=misclassification&misclassified=rare-exposure"
    "&bias=selection&population=general&direct=yes&RRSUsA1=2&RRSUsA0=3&RRYAa=1.5": {
        "evalue": 2,
        "bound": 9,
    },
    "#v=1&part=biases&measure=OR&est=6.75&rare=rare&bias=confounding&bias=selection"
    "&population=general&risk=increased&share1=0.8&share0=0.5&RRAUc=2.3&RRUcY=2.5&RRUsYA1=3"
    "&RRSUsA1=2": {"evalue": 10.754, "bound": 1.621},
}


@pytest.mark.parametrize("stored", RELEASED)
def test_a_released_link_opens_whole(calculator, stored):
    shown = calculator.load(stored)
    assert {name: round(shown[name], 3) for name in RELEASED[stored]} == RELEASED[stored]
    calculator.page.locator("#est").dispatch_event("input")
    written = calculator.page.url.removeprefix(calculator.address)
    assert set(stored.split("&")) <= set(written.split("&"))
    assert repr(calculator.load(written)) == repr(shown)


def test_the_order_of_biases_is_kept(calculator):
    calculator.open("biases").page.get_by_label("Differential misclassification").check()
    assert calculator.page.locator("#RRAYyS").is_visible()
    calculator.press("Earlier: misclassification")
    shown = calculator.read()
    assert "confounding, differential outcome misclassification and selection" in shown["report"]
    assert (
        calculator.load(calculator.page.url.removeprefix(calculator.address))["report"]
        == shown["report"]
    )
    assert calculator.page.locator("#RRAYy").is_visible()


@pytest.mark.parametrize(
    "stored",
    [
        "#v=2&part=estimate&est=2",
        "#part=estimate&est=2",
        "#v=1&part=other&est=2",
        "#v=1&part=table&pasted=2",
        link("estimate", est=2, measure="<img src=x>"),
        link("estimate", est=2, unheard_of=1),
        link("estimate", ("est", 3), est=2),
        link("biases", est=2, bias="selection", population="nobody"),
        '#v=1&part=estimate&est=2&"]=%',
    ],
)
def test_a_link_that_is_not_wholly_understood_gives_no_result(calculator, stored):
    shown = calculator.load(stored)
    assert "not opened" in shown["notice"]
    assert is_empty(shown)
    assert calculator.page.locator("img").count() == 0

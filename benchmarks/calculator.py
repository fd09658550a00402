"""The calculator in Chromium. EVALUE_CALCULATOR names the built page."""

import os
import statistics
import sys

import numpy as np
from timing import cost, seconds

FRAME = 1 / 60
# At ten keys a second, from each until the page has been laid out again.
KEYSTROKES = """async ([name, texts]) => {
  const [box, times] = [document.querySelector(`[name="${name}"]`), []];
  for (const text of texts) {
    await new Promise(done => setTimeout(done, 100));
    const start = performance.now();
    box.value = text;
    box.dispatchEvent(new InputEvent("input", { bubbles: true, data: text.at(-1) }));
    document.body.getBoundingClientRect();
    times.push((performance.now() - start) / 1000);
  }
  return times;
}"""
# From the event until the frame after it has been drawn.
PASTE = """async text => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  const start = performance.now();
  const event = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
  document.querySelector("textarea").dispatchEvent(event);
  await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - start) / 1000;
}"""


def within(work, taken, limit):
    return cost(f"calculator: {work}", seconds(taken), f"under {seconds(limit)}", taken < limit)


def table(rows):
    ratios = np.exp(np.random.default_rng(rows).normal(0.3, 0.4, rows))
    lines = (f"Row {i}\t{x:.2f} ({x / 1.3:.2f}-{x * 1.3:.2f})" for i, x in enumerate(ratios))
    return "\n".join(["Exposure\tRR (95% CI)", *lines])


def page():
    if not (file := os.environ.get("EVALUE_CALCULATOR")):
        print("  EVALUE_CALCULATOR is not set, so the calculator is left out", file=sys.stderr)
        return
    from rust.web.checks.driver import Calculator, chromium

    seven = ["RRAUc", "RRUcY", "RRUsYA1", "RRSUsA1", "RRUsYA0", "RRSUsA0", "RRAYyS"]
    link = "#v=1&part=biases&est=3&lo=1.5&hi=9&bias=confounding&bias=selection"
    link += "&bias=misclassification" + "".join(f"&{name}=1.5" for name in seven)
    texts = [f"{2 + i / 100:.2f}" for i in range(100)]
    with chromium() as browser:
        calculator = Calculator(browser, file)

        def typing(work, box):
            times = calculator.page.evaluate(KEYSTROKES, [box, texts])
            assert calculator.read()["report"]
            slow = statistics.quantiles(times, n=20)[-1]
            return within(f"a keystroke, {work} (95th percentile)", slow, FRAME)

        yield typing("one estimate", "est")
        calculator.load(link)
        yield typing("three biases", "est")
        calculator.open("meta").enter(method="calibrated")
        calculator.paste(table(30))
        yield typing("30 studies", "muB")
        for part, work in (("table", "rows"), ("meta", "studies")):
            taken = calculator.open(part).page.evaluate(PASTE, table(10_000))
            assert calculator.read()["report"]
            yield within(f"pasting 10,000 {work}", taken, 1)


CASES = (page,)

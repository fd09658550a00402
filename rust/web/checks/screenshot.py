"""Takes the manual's picture of the calculator: python -m rust.web.checks.screenshot FILE"""

import sys
from pathlib import Path

from rust.web.checks.driver import Calculator, chromium

if __name__ == "__main__":
    with chromium() as browser:
        calculator = Calculator(browser, sys.argv[1], viewport={"width": 1150, "height": 1075})
        calculator.enter(exposure="smoking", outcome="stroke", level=0.95)
        calculator.page.screenshot(path=Path(__file__).parents[3] / "docs/figures/calculator.png")

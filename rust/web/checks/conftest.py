import os

import pytest

from rust.web.checks.driver import Calculator, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser):
    """Opens the calculator. Every test also checks that it logs nothing and fetches nothing."""
    made = []

    def open_one(**options):
        made.append(Calculator(browser, os.environ["EVALUE_CALCULATOR"], **options))
        return made[-1]

    yield open_one
    for one in made:
        one.page.close()
        assert one.noise == []


@pytest.fixture
def calculator(opened):
    # Little to paint keeps the many cases quick.
    return opened(viewport={"width": 500, "height": 200})

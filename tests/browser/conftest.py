import pytest
from playwright.sync_api import expect

from benchmarks.site import Client, Site, chromium
from tests.shops import build, json_text

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def site(new_data_folder):
    """These tests break nothing, so they share one."""
    with Site(new_data_folder()) as running:
        yield running


@pytest.fixture(scope="session")
def planner(site):
    return site.add_user("planner", admin=True)


@pytest.fixture
def open_page(browser, site):
    """Opens tabs, and fails the test on any console error, failed request or request to another host.

    A test that takes the network away sets its page's `may_fail`.
    """
    faults, pages = [], []

    def open_as(client=None, **options):
        page = (client or Client(site.address)).page(browser, **options)
        page.may_fail = False

        def note(is_fault, *fault):
            if is_fault and not page.may_fail:
                faults.append(fault)

        page.on("pageerror", faults.append)
        page.on("console", lambda m: note(m.type == "error", m.text, m.location["url"]))
        page.on("response", lambda r: note(r.status >= 400, r.status, r.url))
        # Leaving a page aborts what it has asked for.
        page.on("requestfailed", lambda r: note("ABORTED" not in r.failure, r.failure, r.url))
        page.on("request", lambda r: site.address in r.url or faults.append(r.url))
        pages.append(page)
        return page

    yield open_as
    for page in pages:
        page.context.close()
    assert faults == []


@pytest.fixture
def page(open_page, planner):
    return open_page(planner)


@pytest.fixture
def shop(planner):
    """The address of three orders with a published plan."""
    problem = build([[{"A": 10}], [{"A": 10, "B": 40}], [{"A": 10, "B": 50}]], due=[10, 20, 30])
    shop = planner.upload(json_text(problem))
    planner.post(
        "/plans/choose/", plan=planner.watch(planner.solve(shop, time_limit=0.3))["plans"][0]["id"]
    )
    return shop

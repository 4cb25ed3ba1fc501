"""From nothing to the winner of an experiment, with its worker killed on the way."""

import csv
import sqlite3
from contextlib import closing

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.site import Site, wait_for
from solvers import Stop, solve
from tests.shops import job_shop, standard_text


@pytest.fixture(scope="module")
def site(new_data_folder):
    with Site(new_data_folder()) as own:
        yield own


def test_ten_shops_three_solvers_three_seeds_and_two_worker_counts(site, open_page, tmp_path):
    table = ["instance,best_known"]
    for number in range(1, 11):
        (tmp_path / f"js{number}.txt").write_text(standard_text(shop := job_shop(number, 10, 10)))
        best = solve(shop, stop=Stop(iterations=20_000), workers=1).plans[0].objectives["makespan"]
        table.append(f"JS{number:02},{best}")
    (tmp_path / "best.csv").write_text("\n".join(table))
    page = open_page(site.add_user("admin", admin=True))
    page.goto("/admin/race/")
    page.get_by_role("link", name="Add a collection").click()
    page.get_by_label("Name").fill("<b>Ten</b>")
    page.get_by_label("Instance files").set_input_files(list(tmp_path.glob("js*")))
    page.get_by_label("Best known values").set_input_files(tmp_path / "best.csv")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("10 instances, 10 with a best known value")).to_be_visible()

    page.get_by_role("link", name="New experiment").click()
    for solver in ("tabu-relink", "dispatch", "two-level-population"):
        page.get_by_label(solver, exact=True).check()
    page.get_by_label("Seconds").fill("0.05")
    page.get_by_label("Workers").fill("1, 2")
    page.get_by_role("button", name="How long").click()
    expect(page.locator("#estimate")).to_contain_text("180 trials")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#verdict")).to_contain_text("So far")

    with closing(sqlite3.connect(site.folder / "shopwright.sqlite3", timeout=60)) as database:

        def is_within_a_trial():
            database.rollback()
            database.execute("BEGIN IMMEDIATE")
            claimed = "SELECT 1 FROM lab_trial WHERE holder IS NOT NULL AND NOT is_done"
            return database.execute(claimed).fetchall()

        wait_for(is_within_a_trial)
        site.kill("manage worker")
        database.commit()
    expect(page.locator("#status")).to_contain_text("Done: 180 trials", timeout=180_000)
    expect(page.locator("#ranking tbody tr").last).to_contain_text("dispatch")
    expect(page.locator("#ranking tbody tr").last).to_contain_text("worse, p")
    expect(page.locator("#speed-ups tbody tr")).to_have_count(3)
    expect(page.locator("#reached .trace")).to_have_count(6)
    page.get_by_label("By", exact=False).first.select_option("iterations")
    expect(page.locator("#medians .xtitle")).to_have_text("Iterations")
    violations = Axe().run(page).response["violations"]
    assert [each["nodes"] for each in violations if each["impact"] in ("serious", "critical")] == []

    with page.expect_download() as download:
        page.get_by_role("link", name="Every trial as CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    cells = {
        (row["instance"], row["solver"], row["workers"], row["seed"])
        for row in rows
        if row["value"]
    }
    assert len(rows) == len(cells) == 180
    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Make it the default").first.click()
    expect(page.get_by_text("Solve and Replan now use")).to_be_visible()
    page.goto("/")
    expect(page.get_by_text("js1")).to_have_count(0)

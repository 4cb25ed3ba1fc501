from playwright.sync_api import expect

from tests.shops import job_shop, standard_text


def test_a_study_runs_in_the_worker_makes_way_and_its_winner_is_saved(page, planner):
    shop = planner.upload(standard_text(job_shop(1, jobs=15, machines=15)), "Foundry.txt")
    page.goto("/admin/tuning/study/add/")
    page.get_by_role("link", name="tabu-relink", exact=True).click()
    page.locator(".select2-search__field").press_sequentially("Foundry")
    page.locator(".select2-results__option", has_text="Foundry").click()
    page.locator("[name=vary][value=tenure]").check()
    page.get_by_label("Trials").fill("8")
    page.get_by_label("Seconds").fill("0.15")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#trials .point").first).to_be_visible()
    assert planner.watch(planner.solve(shop, time_limit=0.2))["state"] == "done"
    expect(page.locator("#status")).to_contain_text("Done: 24 of 24")
    expect(page.locator("#trials .point")).to_have_count(8)
    expect(page.locator("#spread .box")).to_have_count(2)
    page.get_by_role("button", name="Save it as a preset").click()
    expect(page.get_by_label("Name")).to_have_value("tabu-relink: study 1")


def test_a_race_overlays_its_curves(page, planner):
    planner.upload(standard_text(job_shop(2, jobs=15, machines=15)), "Track.txt")
    page.goto("/admin/race/")
    page.get_by_label("Shop", exact=True).select_option(label="Track")
    page.get_by_label("Seconds").fill("0.3")
    for solver in ("tabu-relink", "neuro-tabu"):
        page.get_by_label(solver, exact=True).check()
    page.get_by_role("button", name="Start the race").click()
    expect(page.locator("#standings tr")).to_contain_text(["Done", "Done"])
    expect(page.locator("#curves .legendtext")).to_contain_text(["tabu-relink", "neuro-tabu"])


def test_the_api_page_needs_no_other_host(page):
    page.goto("/api/v1/docs")
    expect(page.get_by_text("/api/v1/solvers")).to_be_visible()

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
    expect(page.locator("#values h3")).to_contain_text("tenure: the best quarter have")
    expect(page.locator("#cases")).to_contain_text("Foundry")
    page.get_by_role("button", name="Save it as a preset").click()
    expect(page.get_by_label("Name")).to_have_value("tabu-relink: study 1")


def test_a_run_shows_its_command_and_runs_again(page, planner):
    page.goto(f"{planner.upload(standard_text(job_shop(2, jobs=10, machines=10)))}runs/")
    page.get_by_text("Advanced").click()
    page.get_by_label("Preset").select_option(label="neuro-tabu: Paper's figure, k = 0.5")
    expect(page.get_by_text("decay = 0.5")).to_be_visible()
    for label, value in {"Iterations": "3000", "Workers": "1", "Seed": "4"}.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#status")).to_have_text("Done")
    page.reload()
    page.get_by_text("Repeat this run").click()
    expect(page.locator("#command")).to_contain_text("--iterations=3000 --seed=4 --workers=1")
    expect(page.get_by_text("The same plan comes out every time")).to_be_visible()
    page.get_by_role("button", name="Run again").click()
    expect(page.get_by_role("heading", name="Run 2")).to_be_visible()


def test_the_api_page_needs_no_other_host(page):
    page.goto("/api/v1/docs")
    expect(page.get_by_text("/api/v1/solvers")).to_be_visible()

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from planner.runs.models import Run
from planner.runs.order import Pause, Turn
from planner.shops.storage import create_shop
from planner.tuning import optimising, studies
from planner.tuning.models import Limits, Preset, Study
from solvers.registry import SOLVERS
from tests.planner.test_experiments import collection_of
from tests.shops import flow_shop, job_shop

DEFAULTS = SOLVERS["tabu-relink"].read_parameters({}).model_dump()
ADD_PRESET = "/admin/tuning/preset/add/?solver=tabu-relink"


def new_study(admin, shop, solver="tabu-relink", **fields):
    fields = {"shops": [shop.pk], "vary": ["tenure"], "budget": 6, "seconds": 0.05, **fields}
    assert admin.post(f"/admin/tuning/study/add/?solver={solver}", fields).status_code == 302
    return Study.objects.get()


def test_a_study_refuses_to_vary_what_has_no_effect_on_its_shops(admin, owner):
    shop = create_shop(replace(flow_shop(1, 5, 3), same_order=True), "Line", owner.user)
    fields = {"shops": [shop.pk], "budget": 2, "seconds": 0.05}
    address = "/admin/tuning/study/add/?solver=shop-search"
    page = admin.post(address, {**fields, "vary": ["rule_share", "patience", "round_length"]})
    assert "These have no effect on the chosen shops: rule_share, patience." in page.text
    assert admin.post(address, {**fields, "vary": ["round_length"]}).status_code == 302


def test_solve_uses_the_default_preset_and_a_run_keeps_its_values(admin, owner, shop):
    fields = {**DEFAULTS, "name": "House", "default_for": "job-shop", "tenure": 11}
    admin.post(ADD_PRESET, fields)
    owner.post(shop.get_absolute_url())
    page = f"/admin/tuning/preset/{Preset.objects.get(name='House').pk}"
    admin.post(f"{page}/change/", {**fields, "tenure": 12})
    owner.post(shop.get_absolute_url())
    runs = [(run.preset, run.parameters["tenure"]) for run in Run.objects.order_by("id")]
    assert runs == [("House", 11), ("House", 12)]
    assert "tenure: 11 → 12" in admin.get(f"{page}/history/").text


def test_a_preset_keeps_to_its_ranges_and_a_kind_has_one_default(admin):
    fields = {**DEFAULTS, "name": "A", "default_for": "job-shop"}
    assert "greater than or equal to 1" in admin.post(ADD_PRESET, {**fields, "tenure": 0}).text
    admin.post(ADD_PRESET, fields)
    assert "Another preset is the default" in admin.post(ADD_PRESET, {**fields, "name": "B"}).text


def test_the_papers_presets_ship_once_and_planners_can_choose_them(owner, shop):
    papers = {
        "neuro-tabu",
        "neuro-tabu-relink",
        "two-level-population",
        "pareto-annealing",
        "dynasearch",
        "ant-colony",
    }
    assert {name for name in papers if SOLVERS[name].parameters.model_fields} <= set(
        Preset.objects.values_list("solver", flat=True)
    )
    preset = Preset.objects.filter(solver="neuro-tabu").first()
    owner.post(shop.get_absolute_url(), {"preset": preset.pk})
    assert (Run.objects.get().solver, Run.objects.get().parameters) == (
        "neuro-tabu",
        preset.parameters,
    )
    preset.delete()
    call_command("migrate", verbosity=0)
    assert not Preset.objects.filter(name=preset.name).exists()


def test_site_limits_hold(owner, shop):
    Limits.objects.update(longest_run=5, most_workers=1, runs_at_once=1)
    page = shop.get_absolute_url()
    assert "up to 5 seconds" in owner.post(page, {"time_limit": 6}).text
    assert "at most 1" in owner.post(page, {"workers": 2}).text
    owner.post(page)
    assert "You have 1 run going" in owner.post(page).text
    assert Run.objects.get().time_limit == 5


def test_a_study_ends_with_a_verdict_and_its_winner_becomes_a_preset(admin, shop):
    study = new_study(admin, shop)
    studies.advance(study.pk, Turn())
    progress = admin.get(f"/admin/tuning/study/{study.pk}/progress/").json()
    assert (progress["state"], progress["done"], progress["trials"][0]["score"]) == (
        "done",
        22,
        100,
    )
    assert [len(side["scores"]) for side in progress["verdict"]["sides"]] == [8, 8]
    admin.post(f"/admin/tuning/study/{study.pk}/act/", {"save": ""})
    best = min(progress["trials"], key=lambda trial: trial["score"])
    assert Preset.objects.latest("id").parameters == {**DEFAULTS, **best["values"]}


def test_a_study_keeps_to_its_ranges_and_checks_the_winner_on_other_instances(admin):
    collection = collection_of(*(job_shop(seed, 6, 6) for seed in range(3)))
    fields = {"collection": collection.pk, "vary": ["round_length"], "budget": 9, "seconds": 0.05}
    fields |= {
        "objectives": ["weighted_completion"],
        "range_round_length_0": 7,
        "range_round_length_1": 9,
    }
    address = "/admin/tuning/study/add/?solver=shop-search"
    assert "must be less than" in admin.post(address, {**fields, "range_round_length_1": 6}).text
    assert admin.post(address, fields).status_code == 302
    studies.advance((study := Study.objects.get()).pk, Turn())
    progress = admin.get(f"/admin/tuning/study/{study.pk}/progress/").json()
    assert all(7 <= each["values"]["round_length"] <= 9 for each in progress["trials"][1:])
    assert progress["parameters"][0]["good"]
    [held] = study.cases.filter(is_held_out=True)
    assert held.objectives == ["weighted_completion"]
    for trial in study.trials.all():
        is_check = trial.purpose != "search"
        assert (str(held.pk) in trial.scores, len(trial.scores)) == (is_check, 1 if is_check else 2)
    assert all(case["current"] and case["winner"] for case in progress["cases"])
    export = admin.get(f"/admin/tuning/study/{study.pk}/trials.csv").content.decode("utf-8-sig")
    assert len(export.splitlines()) == 1 + 9 + 16


@pytest.mark.parametrize("ends", [[95, None], [None, 0.05]])
def test_a_range_with_one_end_leaves_room(ends):
    given = {"baseline": {"gain_scale": 3}, "vary": ["gain_scale"], "ranges": {"gain_scale": ends}}
    [space] = optimising.space_of(Study(solver="neuro-tabu", **given)).values()
    assert (space.low, space.high) in ((95, 100), (0.01, 0.05))


def test_a_study_makes_way_stops_and_outlives_its_worker(admin, shop):
    study = new_study(admin, shop, budget=2)

    def trials_after_a_turn(pause=None):
        studies.advance(study.pk, Turn(pause=pause))
        return study.trials.count()

    assert trials_after_a_turn(Pause("planners", 5)) == 0
    admin.post(f"/admin/tuning/study/{study.pk}/act/", {"stop": ""})
    assert trials_after_a_turn() == 0
    admin.post(f"/admin/tuning/study/{study.pk}/act/", {"resume": ""})
    Study.objects.update(heartbeat=timezone.now(), crashes=1)
    assert trials_after_a_turn() == 0
    Study.objects.update(heartbeat=timezone.now() - timedelta(minutes=1))
    assert trials_after_a_turn() == 18


def test_a_study_that_keeps_killing_workers_fails(admin, shop):
    study = new_study(admin, shop)
    Study.objects.update(crashes=3)
    studies.advance(study.pk, Turn())
    assert "keeps dying" in Study.objects.get(state="failed").error


def test_fronts_are_scored_by_hypervolume(admin):
    shop = create_shop(flow_shop(1, 30, 5), "Line", admin.user)
    vary = list(SOLVERS["pareto-annealing"].parameters.model_fields)[:1]
    study = new_study(admin, shop, "pareto-annealing", vary=vary, budget=2)
    studies.advance(study.pk, Turn())
    assert Study.objects.get().state == "done"
    assert study.cases.get().objectives == ["makespan", "total_tardiness"]
    assert study.cases.get().reference < 1000  # a makespan would be over 1,500


@pytest.mark.parametrize(("shift", "finding"), [(0.1, "noise"), (-3, "better"), (3, "worse")])
def test_the_verdict_tells_noise_from_a_difference(shift, finding):
    baseline = [100, 102, 99, 101, 98, 100, 103, 97]
    winner = [score + shift + (-1) ** index for index, score in enumerate(baseline)]
    assert optimising.verdict(winner, baseline)["finding"] == finding


@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
def test_every_parameter_can_be_edited_and_tuned(admin, solver):
    baseline = solver.read_parameters({}).model_dump()
    admin.post(f"/admin/tuning/preset/add/?solver={solver.name}", {"name": "Mine", **baseline})
    assert Preset.objects.get(name="Mine").parameters == baseline
    for key in range(5):
        study = Study(pk=key, solver=solver.name, baseline=baseline, vary=list(baseline))
        solver.read_parameters(optimising.suggest(study, []))

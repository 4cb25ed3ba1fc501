import csv
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from django.db.models.functions import Now

from benchmarks.lab import differences
from planner.lab import collecting, designing, papers, published, statistics, trials
from planner.lab.measuring import Search
from planner.lab.models import Collection, Experiment, Trial
from planner.runs import scheduler
from planner.runs.models import Plan, Run
from planner.runs.order import Pause, Turn
from planner.tuning.models import Preset
from solvers import generators
from solvers.registry import SOLVERS
from tests.planner.floors import work_off
from tests.shops import awkward_shop, flow_shop, job_shop

ADD = "/admin/lab/experiment/add/"


def collection_of(*problems, name="Set", best=None):
    collection = Collection.objects.create(name=name)
    instances = [
        collecting.new_instance(f"=i{n}", each, best) for n, each in enumerate(problems, 1)
    ]
    collecting.store(collection, instances)
    return collection


def start(admin, collection, **fields):
    fields = {"collection": collection.pk, "seeds": 2, "seconds": 0.05, "workers": "1", **fields}
    assert admin.post(ADD, {**fields, "start": ""}).status_code == 302
    return Experiment.objects.latest("pk")


def report_of(admin, experiment, **query):
    return admin.get(f"/admin/lab/experiment/{experiment.pk}/report/", query).json()


def test_equal_entrants_are_seldom_told_apart_and_a_worse_one_is_found():
    rng = np.random.default_rng(1)
    assert np.mean([differences(rng, 0).any() for _ in range(1000)]) <= 0.055
    assert np.mean([differences(rng, 1)[0, 1:].all() for _ in range(200)]) >= 0.97


def test_entrants_that_each_suit_some_instances_are_not_told_apart_by_many_seeds():
    rng = np.random.default_rng(2)
    draws = (rng.normal(0, 1, (6, 10, 1)) + rng.normal(0, 0.1, (6, 10, 20)) for _ in range(400))
    assert np.mean([statistics.Comparison(each).differ.any() for each in draws]) <= 0.06


@pytest.mark.parametrize("shape", [(2, 1, 2), (2, 5, 1), (3, 1, 5), (6, 8, 1), (4, 3, 3)])
def test_few_trials_claim_no_more_than_many(shape):
    rng = np.random.default_rng(3)
    assert (
        np.mean([statistics.Comparison(rng.random(shape)).differ.any() for _ in range(400)]) <= 0.07
    )


def test_one_huge_gap_or_missing_plan_hides_no_winner():
    losses = np.random.default_rng(4).normal(0, 0.3, (2, 10, 3))
    losses[1] += 1
    losses[1, 0, 0], losses[1, 1, 0] = np.inf, 900_000
    assert statistics.Comparison(losses).differ[0, 1]


def test_a_worker_takes_the_trials_of_cores_and_gpus_in_turn(admin, monkeypatch):
    for module in (scheduler, trials, designing):
        name = "site_capacity" if module is designing else "own_capacity"
        monkeypatch.setattr(module, name, lambda: {"threads": 1, "gpu": 1})
    entrants = designing.entrants_of([designing.plain("neuro-tabu")], ["threads", "gpu"], [1])
    designing.Design(collection_of(job_shop(1, 3, 3)), entrants, 2, 0.05).start(None)
    monkeypatch.setattr(scheduler.connection, "close", list)
    own, backends = scheduler.Scheduler("worker"), []
    while (turn := own.take()) and len(backends) < 9:
        backends.append(turn.work.backend)
        own.do(turn)
    assert backends == ["threads", "gpu"] * 2


def test_the_figures_of_known_curves(admin):
    """Two workers find the same at half the time; the other solver ends 10 % above, or has no plan."""
    collection = collection_of(*[job_shop(1, 3, 3)] * 5, best=1000)
    experiment = start(admin, collection, solvers=["tabu-relink", "neuro-tabu"], workers="1,2")
    for trial in experiment.trials.select_related("entrant"):
        speed, last = trial.entrant.workers, 1000 + 10 * trial.seed
        last += 100 * (trial.entrant.solver == "neuro-tabu")
        curve = np.array([[0.01, 2000, 1], [0.8 / speed, last, 800]]).tobytes()
        curve = b"" if (trial.entrant.solver, speed, trial.seed) == ("neuro-tabu", 2, 2) else curve
        Trial.objects.filter(pk=trial.pk).update(
            is_done=True, seconds=1, iterations=1500 * speed - 500, curve=curve
        )
    report = report_of(admin, experiment, target=1.5)
    first, _, third, last = report["ranking"]
    assert [row["rank"] for row in report["ranking"]] == [1, 1, 3, 4]
    assert [first[key] for key in ("mean", "best", "spread")] == pytest.approx([1.5, 1, 0.5**0.5])
    assert (third["mean"], last["without_plan"]) == (pytest.approx(11.5), 5)
    assert report["verdict"].endswith("cannot be told from “tabu-relink, 2 cores”.")
    assert report["scaling"][0]["gains"] == pytest.approx([2.5, 2], rel=0.01)
    curves = report["curves"]["seconds"]
    at = np.searchsorted(curves["x"], 0.5)
    assert [each[at] for each in curves["reached"]] == [0, 0.5, 0, 0]
    medians = curves["quartiles"][0][1]
    assert (curves["x"][0], medians[at], medians[-1]) == pytest.approx((0.01, 100, 1.5))


def test_fronts_are_compared_by_hypervolume_and_no_plan_is_kept(admin):
    collection = collection_of(flow_shop(1, 15, 5), flow_shop(2, 15, 5))
    experiment = start(admin, collection, solvers=["pareto-local-search", "dispatch"])
    work_off(trials.waiting_experiments)
    report = report_of(admin, experiment)
    best, worst = report["ranking"]
    assert report["entrants"][best["index"]].startswith("pareto-local-search")
    assert 100 > best["mean"] > worst["mean"] > 0
    assert "instances × seeds must be 6 at least" in report["verdict"]
    assert (report["status"], Run.objects.count(), Plan.objects.count()) == (
        "Done: 8 trials.",
        0,
        0,
    )
    export = admin.get(f"/admin/lab/experiment/{experiment.pk}/trials.csv")
    rows = list(csv.DictReader(export.content.decode("utf-8-sig").splitlines()))
    assert (len(rows), rows[0]["instance"], 1 < float(rows[0]["hypervolume_percent"]) < 100) == (
        8,
        "'=i1",
        True,
    )


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"solvers": ["ant-colony"]}, "=i1: ant-colony cannot"),
        ({"workers": "1, 999"}, "No worker has more than"),
        ({"workers": "0"}, "whole numbers"),
        ({"seconds": ""}, "seconds or the iterations"),
        ({"seconds": 99999}, "up to 3,600 seconds"),
        ({"solvers": []}, "Choose some solvers"),
    ],
)
def test_an_experiment_that_cannot_be_done_is_refused(admin, fields, fault):
    usual = {"collection": collection_of(job_shop(1, 3, 3)).pk, "seeds": 1, "seconds": 1}
    assert fault in admin.post(ADD, {**usual, "solvers": ["dispatch"], "start": "", **fields}).text
    assert not Experiment.objects.exists()


def test_it_says_first_how_long_it_takes(admin):
    collection = collection_of(*[job_shop(1, 10, 10)] * 2)
    fields = {"collection": collection.pk, "seeds": 3, "solvers": ["tabu-relink"], "workers": "1"}
    assert "take about 10 min on 1 host" in admin.post(ADD, {**fields, "seconds": 100}).text
    assert "at most 6 h" in admin.post(ADD, {**fields, "iterations": 5000}).text
    start(admin, collection, solvers=["tabu-relink"]).trials.update(seconds=1, iterations=100)
    assert "take about 5 min" in admin.post(ADD, {**fields, "iterations": 5000}).text


def test_a_disturbed_trial_is_repeated_and_a_lost_claim_stores_nothing(admin, monkeypatch):
    experiment = start(admin, collection_of(job_shop(1, 15, 15)), solvers=["tabu-relink"], seeds=1)
    turn, run = Turn(), Search.run

    def work_and(meddle):
        monkeypatch.setattr(Search, "run", lambda *arguments: (meddle(), run(*arguments))[1])
        trials.work(experiment.pk, "threads", turn)
        return Trial.objects.values_list("is_done", "repeats").get()

    assert work_and(lambda: setattr(turn, "pause", Pause("planners", 1))) == (False, 1)
    turn.pause = None
    assert work_and(lambda: Trial.objects.update(holder=None, heartbeat=Now())) == (False, 1)
    Trial.objects.update(heartbeat=None)
    admin.post(act := f"/admin/lab/experiment/{experiment.pk}/act/", {"stop": ""})
    assert work_and(list) == (False, 1)
    admin.post(act, {"resume": ""})
    assert work_and(list) == (True, 1)


def test_the_default_gets_the_values_that_were_tried(admin, owner, shop):
    preset = Preset.objects.create(name="Mine", solver="tabu-relink", parameters={"tenure": 9})
    Preset.objects.create(name="Old", solver="neuro-tabu", default_for="job-shop")
    experiment = start(admin, collection_of(job_shop(1, 3, 3)), presets=[preset.pk])
    Preset.objects.filter(pk=preset.pk).update(parameters={"tenure": 20})
    admin.post(
        f"/admin/lab/experiment/{experiment.pk}/act/", {"default": experiment.entrants.get().pk}
    )
    owner.post(shop.get_absolute_url())
    assert Run.objects.get().parameters["tenure"] == 9


def test_the_address_of_the_race_makes_an_experiment(admin, shop):
    fields = {"shop": shop.pk, "seconds": 0.1, "solvers": ["tabu-relink", "neuro-tabu"]}
    refused = admin.post("/admin/race/", {**fields, "solvers": ["ant-colony"]}, follow=True)
    assert "ant-colony cannot" in refused.text
    assert admin.post("/admin/race/", fields).url == Experiment.objects.get().get_absolute_url()
    work_off(trials.waiting_experiments)
    assert len(report_of(admin, Experiment.objects.get())["ranking"]) == 2
    assert admin.get("/admin/race/?run=1&run=2", follow=True).status_code == 200


def test_taillards_generator_gives_his_instances():
    ta01 = generators.job_shop(*generators.TAILLARD_JOB_SHOPS["ta01"][:4])
    assert [step.machines for step in ta01.jobs[0].operations[:3]] == [
        {"M7": 94},
        {"M13": 66},
        {"M5": 10},
    ]
    ta001 = generators.flow_shop(20, 5, 873654221)
    assert [job.operations[0].machines["M1"] for job in ta001.jobs[:4]] == [54, 83, 15, 71]


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_has_a_page(admin, solver):
    assert f"/admin/solvers/{solver}/" in admin.get("/admin/solvers/").text
    assert "The shops that it takes" in admin.get(f"/admin/solvers/{solver}/").text


@pytest.mark.parametrize("key", papers.PAPERS)
def test_one_click_repeats_a_papers_comparison(admin, monkeypatch, key):
    paper = papers.PAPERS[key]
    few = paper.instances and (lambda: islice(paper.instances(), 2))
    monkeypatch.setitem(papers.PAPERS, key, replace(paper, seconds=0.05, instances=few))
    uploaded = collection_of(flexible := awkward_shop(1, 5, 3, 3, choices=2))
    times = int(flexible.arrays.option_duration.sum()), *published.RDATA_TIMES[1:]
    monkeypatch.setattr(published, "RDATA_TIMES", times)
    admin.post(f"/admin/solvers/{paper.entrants[0][0]}/", {"collection": uploaded.pk})
    work_off(trials.waiting_experiments)
    report = report_of(admin, Experiment.objects.get())
    heading, first, *_ = report["paper"]["table"]
    assert (report["errors"], heading[-1], len(first)) == ([], "Paper", len(heading))
    assert None not in first[:3]

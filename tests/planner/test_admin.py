import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import CommandError
from django.test import Client
from django.utils import timezone

from planner.plans import publishing
from planner.runs import lifecycle
from planner.runs.frozen import FrozenProblem
from planner.runs.models import Run, State
from planner.shops.models import EligibleMachine, Shop
from planner.shops.storage import changing, create_shop
from tests.shops import job_shop

PHRASE = "a long test phrase"


def test_operations_stops_and_retries(admin, owner, shop):
    owner.post(shop.get_absolute_url())
    run = Run.objects.get()
    assert "No worker is running" in admin.get("/admin/operations/").text
    admin.post("/admin/operations/", {"stop": run.pk})
    assert Run.objects.get().state == State.STOPPED
    Run.objects.update(state=State.FAILED, error="Out of memory")
    assert "Out of memory" in admin.get("/admin/operations/").text
    admin.post("/admin/operations/", {"retry": run.pk})
    assert Run.objects.get(state=State.QUEUED).based_on == run.front.get()


def test_admin_pages_do_not_grow_with_the_shop(admin, django_assert_max_num_queries):
    shop = create_shop(job_shop(1, jobs=300, machines=10), "Large", admin.user)
    admin.post(shop.get_absolute_url())
    rows = {
        "shops/shop": shop,
        "shops/job": shop.jobs.first(),
        "shops/machine": shop.machines.first(),
        "runs/run": Run.objects.get(),
    }
    for model, row in rows.items():
        for page in ("", f"{row.pk}/change/", f"{row.pk}/delete/"):
            with django_assert_max_num_queries(30):
                assert len(admin.get(f"/admin/{model}/{page}").content) < 80_000
    admin.post(f"/admin/shops/shop/{shop.pk}/delete/", {"post": "yes"})
    assert not Shop.objects.exists()


def test_a_name_that_is_taken_is_refused(admin, shop):
    page = f"/admin/shops/machine/{shop.machines.get(name='M1').pk}/change/"
    assert "already has one" in admin.post(page, {"name": "M2"}).text


def test_invitation_and_reset_links_work_once(admin):
    def follow_link(page, phrase):
        [link] = re.findall(r"/accounts/invited/[\w/-]+", page.text)
        visitor = Client()
        visitor.post(visitor.get(link).url, {"new_password1": phrase, "new_password2": phrase})
        assert User.objects.get(username="new").check_password(phrase)
        assert not Client().get(link).context["validlink"]
        return visitor

    follow_link(admin.post("/admin/auth/user/add/", {"username": "new"}, follow=True), PHRASE)
    action = {"action": "reset_password", "_selected_action": User.objects.get(username="new").pk}
    visitor = follow_link(admin.post("/admin/auth/user/", action, follow=True), PHRASE * 2)
    change = {"old_password": PHRASE * 2, "new_password1": PHRASE, "new_password2": PHRASE}
    visitor.post("/accounts/password/", change)
    assert User.objects.get(username="new").check_password(PHRASE)


def test_sign_in_is_throttled(db):
    for name in ("target", "colleague"):
        User.objects.create_user(name, password=PHRASE)

    def sign_in(name, password):
        return (
            Client()
            .post("/accounts/sign-in/", {"username": name, "password": password})
            .status_code
        )

    assert [sign_in("target", "guess") for _ in range(6)] == [200] * 5 + [429]
    assert (sign_in("target", PHRASE), sign_in("colleague", PHRASE)) == (429, 302)


def test_pruning_keeps_recent_waiting_and_ever_chosen_runs(owner, shop):
    for duration in range(1, 6):
        with changing(shop):
            EligibleMachine.objects.update(duration=duration)
        owner.post(shop.get_absolute_url())
    chosen_before, chosen, old, waiting, recent = Run.objects.order_by("id")
    for run in (chosen_before, chosen, old, recent):
        lifecycle.stop_run(run)
    for run in (chosen_before, chosen):
        publishing.publish(run.front.get(), owner.user, "")
    Run.objects.exclude(pk=recent.pk).update(created_at=timezone.now() - timedelta(days=31))
    call_command("prune_runs", "--days=30")
    assert set(Run.objects.all()) == {chosen_before, chosen, waiting, recent}
    assert FrozenProblem.objects.count() == 4
    with pytest.raises(CommandError, match="negative"):
        call_command("prune_runs", "--days=-5")


def test_pruning_keeps_what_a_kept_run_starts_from_and_a_chain_of_unused_runs_goes(owner, shop):
    for _ in range(5):
        owner.post(shop.get_absolute_url())
    *ended, waiting = Run.objects.order_by("id")
    for run in ended:
        lifecycle.stop_run(run)
    for later, field, earlier in (
        (ended[1], "based_on", 0),
        (ended[3], "based_on", 2),
        (waiting, "floor_plan", 3),
    ):
        Run.objects.filter(pk=later.pk).update(**{field: ended[earlier].front.get()})
    Run.objects.update(created_at=timezone.now() - timedelta(days=2))
    call_command("prune_runs", "--days=1")
    assert set(Run.objects.all()) == {*ended[2:], waiting}
    lifecycle.stop_run(waiting)
    call_command("prune_runs", "--days=1")
    owner.post(shop.get_absolute_url())
    assert Run.objects.get().number == 6

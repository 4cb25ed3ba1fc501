"""The way into a shop's tables, and out of them. `changing` is the only one that writes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property
from typing import Any
from uuid import uuid4

from django.db import connection, transaction

import solvers
from planner import database
from planner.accounts.models import Membership, Role
from planner.shops import editions, locking, sources, syncing
from planner.shops.deriving import Derived
from planner.shops.edits import remakes, whole
from planner.shops.edits.fields import ERP, Author
from planner.shops.loading import Loaded
from planner.shops.models import EligibleMachine, Operation, Shop
from planner.shops.records import Record
from planner.shops.renaming import Renames, renamed
from planner.shops.sources import Sources
from solvers.formats.problem_json import record_to_data


def lock(shop: Shop) -> None:
    """Until the transaction ends. It also reads the shop's row again."""
    try:  # whoever has the lock already must not queue behind those who wait for it
        _read_row(shop, Shop.objects.select_for_update(skip_locked=True))
    except Shop.DoesNotExist:
        with locking.waiting_for(shop.pk):
            _read_row(shop, Shop.objects.select_for_update())


def _read_row(shop: Shop, rows: Any) -> None:
    shop.refresh_from_db(from_queryset=rows)
    vars(shop).pop("parsed_clock", None)


class Change:
    """Whoever changes `sources` has them stored at the end. Others may write rows themselves."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.is_checked = shop, False
        self.on_progress: Callable[[int], None] = lambda jobs: None
        self.new_keys: dict[int, int] = {}  # the ids that new steps have got
        self._loaded: Loaded | None = None

    @cached_property
    def before(self) -> Sources:
        return sources.read(self.shop)

    @cached_property
    def sources(self) -> Sources:
        return self.before.copy()

    def become(self, before: Sources, after: Loaded) -> None:
        """For a change that has been worked out already, from the shop's present sources."""
        self.before, self.sources = before, after.sources.copy()
        self.is_checked, self._loaded = True, after

    def _store(self) -> None:
        if "sources" in vars(self):
            if self.sources == self.before:
                return
            if not self.is_checked:
                remakes.follow_orders(self.before, self.sources)
            if not self.is_checked and Derived(self.sources).jobs:
                Loaded(self.sources, editions.latest(self.shop.pk))
            renames = Renames.between(self.before, self.sources)
            self.new_keys = syncing.write(self.shop, self.before, self.sources, self.on_progress)
            if any(renames):
                renamed.send(Shop, shop=self.shop, renames=renames)
        self.shop.edition = uuid4()
        self.shop.save(update_fields=["edition"])
        # The next page need not read it all again, unless records have only now got their ids.
        if self._loaded and not self.new_keys and self._loaded.sources == self.sources:
            editions.keep(self.shop.pk, self.shop.edition, self._loaded)


@contextmanager
def changing(shop: Shop) -> Iterator[Change]:
    """One change at a time, and undone with an `InputError` unless the sources are sound after it."""
    with transaction.atomic():
        lock(shop)
        yield (change := Change(shop))
        change._store()


def create_empty_shop(owner: Any, **fields: Any) -> Shop:
    shop = Shop.objects.create(**fields)
    Membership.objects.create(shop=shop, user=owner, role=Role.OWNER)
    return shop


@transaction.atomic
def create_shop(problem: solvers.Problem, name: str, owner: Any, **fields: Any) -> Shop:
    shop = create_empty_shop(owner, name=name, **fields)
    with changing(shop) as change:
        whole.begin_with(change.sources, record_to_data(problem))
        change.is_checked = True
    return shop


def store_problem(shop: Shop, problem: solvers.Problem, author: Author = ERP) -> None:
    """Makes that the shop's problem, as far as its overrides and reports let it."""
    with changing(shop) as change:
        whole.replace(change.sources, record_to_data(problem), author)


def read(shop: Shop) -> Sources:
    """It also reads the shop's row again. Only in a transaction does it wait for a writer."""
    if connection.in_atomic_block:
        lock(shop)  # which keeps an edit from falling between the queries
        return sources.read(shop)
    with database.snapshot():
        _read_row(shop, Shop.objects.all())
        return sources.read(shop)


def shop_data(shop: Shop) -> Record:
    """The shop in the form of a problem file."""
    return Derived(read(shop)).data


def load(shop: Shop) -> Loaded:
    """Raises `InputError` if the shop cannot be planned as it stands."""
    return Loaded(read(shop))


def load_problem(shop: Shop) -> solvers.Problem:
    """With the orders that are on hold."""
    return load(shop).problem


def shared(shop: Shop, known: Sources | None = None) -> Loaded:
    """One load serves all who ask, until the shop changes. It may be newer than the shop's row.

    A caller that has just read the shop's sources spares a second reading.
    """
    if found := editions.find(shop.pk, shop.edition):
        return found
    # A transaction may hold the lock that the loading thread waits for.
    with nullcontext() if connection.in_atomic_block else editions.turn_to_load(shop.pk):
        row = shop if known else Shop.objects.get(pk=shop.pk)
        if found := editions.find(row.pk, row.edition):
            return found
        loaded = Loaded(known or read(row), editions.latest(row.pk))
        return editions.keep(row.pk, row.edition, loaded)


@transaction.atomic
def delete_shop(shop: Shop) -> None:
    """Its open pages close with its memberships, and its runs end when they next report."""
    lock(shop)  # first, as everywhere, or a report could deadlock with this
    # Leaves first, so that Django need not load a large shop to find what cascades.
    EligibleMachine.objects.filter(operation__job__shop=shop).delete()
    Operation.objects.filter(job__shop=shop).only("pk").delete()
    shop.jobs.only("pk").delete()
    shop.machines.all().delete()
    shop.delete()

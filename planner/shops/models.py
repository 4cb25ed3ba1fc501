"""A shop as tables. `sources` reads them, and `deriving` makes a `Problem` of that."""

from datetime import timedelta
from functools import cached_property
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from solvers.formats.problem_json import record_from_data
from solvers.model.clock import Clock
from solvers.model.limits import MAX_NAME_LENGTH


def _optional_json(help_text: str) -> models.JSONField:
    """Null where it is empty, so that most rows need no JSON."""
    return models.JSONField(null=True, blank=True, editable=False, help_text=help_text)


_OVERRIDES = "By field: the `value`, what the `erp` said then, `by` whom and `at` what time."


class Shop(models.Model):
    """The settings of a problem. Its machines, jobs, members and runs refer to it."""

    name = models.CharField(max_length=MAX_NAME_LENGTH)
    clock = models.JSONField(null=True, blank=True)
    now = models.PositiveIntegerField(default=0)
    same_order = models.BooleanField(default=False)
    frozen_window = models.PositiveIntegerField(
        default=0, help_text="Ticks in which a replan moves nothing."
    )
    shipping_days = models.PositiveSmallIntegerField(default=0)
    margin_days = models.PositiveSmallIntegerField(default=0)
    just_in_time = models.BooleanField(default=False)
    start_margin_days = models.PositiveSmallIntegerField(default=0)
    remakes_scrap = models.BooleanField(default=False)
    holidays = models.JSONField(default=list, help_text="They close all machines but vendors.")
    calendars = models.JSONField(default=dict, help_text="By name: `shifts` and `holidays`.")
    default_calendar = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    aliases = models.JSONField(
        default=dict,
        help_text="By a name in the ERP, the machine, group or resource that it means.",
    )
    edition = models.UUIDField(default=uuid4, editable=False, help_text="New with each change.")
    copied_from = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    has_tour = models.BooleanField(default=False, help_text="It was added as the example plant.")
    last_pruned_run = models.PositiveIntegerField(
        default=0, editable=False, help_text="No later run gets its number again."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("shop", args=[self.pk])

    @cached_property
    def parsed_clock(self) -> Clock | None:
        return self.clock and record_from_data(Clock, self.clock)

    def has_vendors(self) -> bool:
        rows = self.machines.values_list("unlimited", "overrides")
        return any((over or {}).get("unlimited", {"value": own})["value"] for own, over in rows)


class HasHours(models.Model):
    calendar = models.CharField(max_length=MAX_NAME_LENGTH, blank=True, editable=False)
    dropped = models.JSONField(
        default=list, editable=False, help_text="Periods that no file is to bring back."
    )
    added = models.JSONField(
        default=list, editable=False, help_text="Periods that no `PUT` is to remove."
    )
    overrides = _optional_json(_OVERRIDES)

    class Meta:
        abstract = True


class FromTheErp(models.Model):
    """An order or a step. Its other columns hold what the ERP has last said."""

    hold = _optional_json("The ERP's: a `reason`, and `until` when.")
    columns = _optional_json("The texts of the ERP's other columns, by their titles.")
    overrides = _optional_json(_OVERRIDES)

    class Meta:
        abstract = True


class Machine(HasHours):
    shop = models.ForeignKey(Shop, models.CASCADE, related_name="machines")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    shifts = models.JSONField(default=list, blank=True)
    closed = models.JSONField(default=list, blank=True)
    overtime = models.JSONField(default=list, blank=True)
    changeovers = models.JSONField(default=dict, blank=True)
    group = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    efficiency = models.FloatField(default=100)
    family = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    unlimited = models.BooleanField(default=False)
    counts_days = models.BooleanField(
        default=False, help_text="A vendor's shifts say only on which days it works."
    )
    min_size = models.FloatField(default=0)
    max_size = models.FloatField(null=True, blank=True)
    load_capacity = models.FloatField(null=True, blank=True)
    attributes = _optional_json("What it is set up for at the start, besides its family.")
    attribute_changeovers = _optional_json("By attribute, earlier value and later value.")
    changeovers_overlap = models.BooleanField(default=False)
    uses = _optional_json("Who runs it. Each step on it holds these too.")
    setup_uses = _optional_json("Who sets it up, for each step that names nobody.")
    down_since = models.IntegerField(
        null=True, editable=False, help_text="The start of the closed period that has no sure end."
    )
    position = models.PositiveIntegerField(default=0, help_text="Orders the shop's machines.")

    class Meta:
        ordering = ["position", "id"]
        constraints = [
            models.UniqueConstraint(fields=["shop", "name"], name="machine_names_differ")
        ]

    def __str__(self) -> str:
        return self.name


class Resource(HasHours):
    """A crew, a person or a tool. Operations name it, or one of its skills, in their `uses`."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="resources")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    count = models.PositiveIntegerField(default=1)
    skills = models.JSONField(default=list, blank=True)
    shifts = models.JSONField(default=list, blank=True)
    closed = models.JSONField(default=list, blank=True)
    overtime = models.JSONField(default=list, blank=True)
    centres = models.JSONField(
        default=list, editable=False, help_text="It is needed for all work on these."
    )
    position = models.PositiveIntegerField(default=0, help_text="Orders the shop's resources.")

    class Meta:
        ordering = ["position", "id"]
        constraints = [
            models.UniqueConstraint(fields=["shop", "name"], name="resource_names_differ")
        ]

    def __str__(self) -> str:
        return self.name


class Job(FromTheErp):
    shop = models.ForeignKey(Shop, models.CASCADE, related_name="jobs")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    family = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    release = models.PositiveIntegerField(default=0)
    due = models.IntegerField(null=True, blank=True)
    deadline = models.IntegerField(null=True, blank=True)
    weight = models.PositiveIntegerField(default=1)
    product = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    customer = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    quantity = models.FloatField(default=1)
    attributes = _optional_json("They decide changeovers, as its family does.")
    position = models.PositiveIntegerField(default=0, help_text="Orders the shop's jobs.")
    planned = models.IntegerField(
        null=True, blank=True, help_text="Its finish in its first published plan."
    )
    is_local = models.BooleanField(
        default=False, editable=False, help_text="It was added here, and no file has had it yet."
    )
    erp_name = models.CharField(
        max_length=MAX_NAME_LENGTH, blank=True, editable=False, help_text="If it has been renamed."
    )
    remake_of = models.CharField(
        max_length=MAX_NAME_LENGTH, blank=True, editable=False, help_text="Whose scrap it replaces."
    )
    promised = models.IntegerField(null=True, editable=False)
    first_promised = models.IntegerField(null=True, editable=False)

    class Meta:
        ordering = ["position", "id"]
        constraints = [models.UniqueConstraint(fields=["shop", "name"], name="job_names_differ")]

    def __str__(self) -> str:
        return self.name


class Operation(FromTheErp):
    """A step of a job. Its id lasts while steps are added, dropped or changed around it."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="operations")
    step = models.PositiveIntegerField()
    lot_of = models.PositiveIntegerField(
        null=True,
        editable=False,
        help_text="Makes it a further lot of that `step`, with only its pin, progress and status.",
    )
    name = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    lag = models.PositiveIntegerField(default=0)
    pausable = models.BooleanField(default=True)
    pin_machine = models.ForeignKey(
        Machine, models.RESTRICT, null=True, blank=True, related_name="+"
    )
    pin_start = models.PositiveIntegerField(null=True, blank=True)
    number = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    setup = models.PositiveIntegerField(default=0)
    family = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    release = models.PositiveIntegerField(default=0)
    send_ahead = models.FloatField(null=True, blank=True)
    size = models.FloatField(null=True, blank=True)
    attended = models.FloatField(
        null=True,
        editable=False,
        help_text="The ERP's per cent of the people that its machine has.",
    )
    # These are null where the record has its default, so that most rows need no JSON.
    after = models.JSONField(null=True, blank=True)
    needs = models.JSONField(null=True, blank=True)
    uses = models.JSONField(null=True, blank=True)
    setup_uses = models.JSONField(null=True, blank=True)
    attributes = models.JSONField(null=True, blank=True)
    progress = models.JSONField(null=True, blank=True)
    status = _optional_json("How its progress is known; see `status.py`.")

    class Meta:
        ordering = ["job_id", "step"]
        constraints = [models.UniqueConstraint(fields=["job", "step"], name="steps_differ")]

    def __str__(self) -> str:
        return self.name or f"Step {self.step}"


class EligibleMachine(models.Model):
    """A machine, or else a group, that can do an operation, and how long it takes there."""

    operation = models.ForeignKey(Operation, models.CASCADE, related_name="options", db_index=False)
    machine = models.ForeignKey(Machine, models.RESTRICT, null=True, related_name="options")
    group = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    duration = models.PositiveIntegerField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["operation", "machine"], name="one_duration_a_machine")
        ]

    def __str__(self) -> str:
        return f"{self.machine or self.group}: {self.duration}"


class Note(models.Model):
    """On an order, or on one of its steps. It goes by their names, and so outlasts them."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="notes")
    order = models.CharField(max_length=MAX_NAME_LENGTH)
    operation = models.ForeignKey(
        Operation, models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )
    step = models.CharField(max_length=2 * MAX_NAME_LENGTH + 1, blank=True)
    text = models.CharField(max_length=2000)
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    written_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["shop", "order"])]

    def __str__(self) -> str:
        return self.text


class Import(models.Model):
    """What one file, or one `PUT`, has changed in a shop."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="imports")
    source = models.TextField()
    is_erp = models.BooleanField(
        help_text="False while the shop's own workbook is its only source."
    )
    changes = models.JSONField(help_text="See `merging/changes.py`.")
    imported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    imported_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.source


class Export(models.Model):
    """The problem that a workbook was made of, which tells what has been edited in that."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="exports")
    edition = models.CharField(max_length=32)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.edition


class Upload(models.Model):
    """Files that wait for their owner to say how they should be read."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    shop = models.ForeignKey(
        Shop, models.CASCADE, null=True, related_name="+", help_text="To update."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    def files(self) -> list[tuple[str, bytes]]:
        return [(part.name, bytes(part.content)) for part in self.parts.order_by("id")]

    @classmethod
    def forget_abandoned(cls) -> None:
        cls.objects.filter(created_at__lt=timezone.now() - timedelta(days=1)).delete()


class UploadedPart(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    name = models.CharField(max_length=255)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class SavedMapping(models.Model):
    """How someone last read spreadsheets with these columns into a shop."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    signature = models.CharField(max_length=64)
    mapping = models.JSONField()
    shop = models.ForeignKey(Shop, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["user", "signature", "shop"], name="one_mapping_a_layout_and_shop"
            )
        ]

    def __str__(self) -> str:
        return self.signature[:12]

    @classmethod
    def latest_for(cls, shop_id: int | None) -> "SavedMapping | None":
        """Whoever made it, and whichever columns it had."""
        return cls.objects.filter(shop_id=shop_id).order_by("-id").first() if shop_id else None

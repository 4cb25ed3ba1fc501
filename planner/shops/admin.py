"""Shops in the admin. No page here loads a whole shop, so all stay quick with 100,000 operations."""

from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html

from planner import labels
from planner.accounts.models import Membership
from planner.shops import storage
from planner.shops.editing import shown
from planner.shops.edits import orders, plant
from planner.shops.edits.fields import Author
from planner.shops.models import Job, Machine, Shop
from planner.shops.records import MACHINES, whole_job
from planner.shops.sources import read, read_plant
from solvers import InputError
from solvers.model.limits import MAX_TICKS


class MembershipInline(admin.TabularInline):
    model = Membership
    autocomplete_fields = ["user"]
    extra = 0


class RenamingForm(forms.ModelForm):
    def clean_name(self) -> str:
        """Django skips the constraint, since the shop is not in the form."""
        name, part = self.cleaned_data["name"], self.instance
        if type(part).objects.filter(shop=part.shop, name=name).exclude(pk=part.pk).exists():
            raise forms.ValidationError("The shop already has one of that name.")
        return name


class PartAdmin(admin.ModelAdmin):
    """New ones need routes or calendars, which the shop's own pages check."""

    list_select_related: ClassVar[Any] = ["shop"]
    search_fields = ["name", "shop__name"]
    show_full_result_count = False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["shop", *self.readonly_fields]

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for part in queryset:
            self.delete_model(request, part)

    def _refusing(self, view: Any, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        try:
            return view(request, *arguments, **options)
        except InputError as error:
            self.message_user(request, f"Nothing was changed. {error}", messages.ERROR)
            return HttpResponseRedirect(request.path)

    def changeform_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return self._refusing(super().changeform_view, request, *arguments, **options)

    def delete_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return self._refusing(super().delete_view, request, *arguments, **options)

    def changelist_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return self._refusing(
            transaction.atomic(super().changelist_view), request, *arguments, **options
        )

    def formfield_for_dbfield(
        self, db_field: Any, request: HttpRequest, **options: Any
    ) -> forms.Field | None:
        if db_field.name in ("release", "due", "deadline", "weight"):
            options["max_value"] = 10**6 if db_field.name == "weight" else MAX_TICKS
        return super().formfield_for_dbfield(db_field, request, **options)


@admin.register(Shop)
class ShopAdmin(PartAdmin):
    list_display = ["name", "created_at"]
    list_select_related = []
    search_fields = ["name"]
    ordering = ["name"]
    fields = ["name", "contents"]
    inlines = [MembershipInline]

    def save_model(self, request: HttpRequest, obj: Shop, form: Any, change: bool) -> None:
        with storage.changing(obj) as changed:
            changed.sources.settings["name"] = form.cleaned_data["name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["contents"]

    def contents(self, shop: Shop) -> str:
        jobs, machines, runs = (
            f"{reverse(f'admin:{name}_changelist')}?shop__id__exact={shop.pk}"
            for name in ("shops_job", "shops_machine", "runs_run")
        )
        links = '<a href="{}">{} jobs</a>, <a href="{}">{} machines</a>, <a href="{}">{} runs</a>'
        return format_html(
            links, jobs, shop.jobs.count(), machines, shop.machines.count(), runs, shop.runs.count()
        )

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        return (
            [f"{shop}, with all its jobs, machines and runs" for shop in objs],
            {"shops": len(objs)},
            set(),
            [],
        )

    def delete_model(self, request: HttpRequest, obj: Shop) -> None:
        storage.delete_shop(obj)


@admin.register(Machine)
class MachineAdmin(PartAdmin):
    form = RenamingForm
    list_display = ["name", "shop", "hours"]
    fields = ["shop", "name", "hours"]
    readonly_fields = ["hours"]

    def save_model(self, request: HttpRequest, obj: Machine, form: Any, change: bool) -> None:
        with storage.changing(obj.shop) as changed:
            record = shown(changed.sources, "machines", obj.pk) | {"name": obj.name}
            plant.save(changed.sources, MACHINES, obj.pk, record, Author.of(request.user))

    def delete_model(self, request: HttpRequest, obj: Machine) -> None:
        with storage.changing(obj.shop) as changed:
            plant.delete(changed.sources, MACHINES, obj.pk)

    def hours(self, machine: Machine) -> str:
        return (
            labels.hours(shown(read_plant(machine.shop), "machines", machine.pk))
            or "Around the clock"
        )


@admin.register(Job)
class JobAdmin(PartAdmin):
    form = RenamingForm
    list_display = ["name", "shop", "family", "due", "weight"]
    fields = ["shop", "name", "family", "release", "due", "deadline", "weight", "route"]
    readonly_fields = ["route"]

    def save_model(self, request: HttpRequest, obj: Job, form: Any, change: bool) -> None:
        """The form shows the ERP's values. What is changed in it becomes an override."""
        typed = {name: form.cleaned_data[name] for name in form.changed_data}
        typed |= {"family": None} if typed.get("family") == "" else {}
        with storage.changing(obj.shop) as changed:
            if record := shown(changed.sources, "jobs", obj.pk):
                orders.save(
                    changed.sources, obj.pk, whole_job(record | typed), Author.of(request.user)
                )

    def delete_model(self, request: HttpRequest, obj: Job) -> None:
        with storage.changing(obj.shop) as changed:
            orders.delete(changed.sources, obj.pk, Author.of(request.user))

    def route(self, job: Job) -> str:
        record = shown(read(job.shop, pk=job.pk), "jobs", job.pk)
        return labels.route(record, job.shop.parsed_clock, most_steps=200) if record else "Deleted"

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        return [str(job) for job in objs[:100]], {"jobs": len(objs)}, set(), []

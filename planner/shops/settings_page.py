"""A shop's own settings: its name, its clock, and the plant's holidays."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.shops import storage
from planner.shops.deriving import Derived, periods
from planner.shops.editing import CHANGED_MEANWHILE, etag_of
from planner.shops.edits import plant
from planner.shops.models import Shop
from planner.shops.sources import Sources
from planner.shops.time_fields import moment_field, span_field
from planner.shops.time_zones import zone_choices, zone_names
from solvers import Clock, InputError
from solvers.formats.problem_json import record_from_data, record_to_data
from solvers.model.formatting import due_date, moment, span
from solvers.model.limits import MAX_NAME_LENGTH, UNIT_SECONDS

_DAYS = (
    (
        "shipping_days",
        "Days of shipping",
        "From an order's finish to its customer, Monday to Friday.",
    ),
    ("margin_days", "Days of margin", "A promise leaves these spare, for what may go wrong."),
    (
        "start_margin_days",
        "Days to finish ahead",
        "An order that waits still ends so many working days before its date.",
    ),
)


class ShopForm(forms.Form):
    name = forms.CharField(max_length=MAX_NAME_LENGTH)
    start = forms.CharField(
        label="Plans count from",
        required=False,
        widget=forms.TextInput({"type": "datetime-local"}),
        help_text="Changing it shifts every date in the shop. Empty means plain numbers, with no shifts.",
    )
    time_zone = forms.ChoiceField(choices=zone_choices, initial="UTC")
    unit = forms.ChoiceField(
        label="Times are in", choices=[(u, f"{u}s") for u in UNIT_SECONDS], initial="minute"
    )
    same_order = forms.BooleanField(label="No order may overtake another", required=False)

    def __init__(
        self, data: Any = None, *, initial: dict[str, Any], shop: Shop | None = None
    ) -> None:
        super().__init__(data, initial=initial)
        if shop:
            self.fields["frozen_window"] = span_field(
                shop.parsed_clock,
                "Frozen window",
                required=False,
                help_text="For this long from now, such as 4\N{NO-BREAK SPACE}h, a replan moves nothing.",
            )
            self.fields["remakes_scrap"] = forms.BooleanField(
                label="Make scrapped pieces again",
                required=False,
                help_text="Scrap always shrinks the later steps. This also adds an order for it.",
            )
        if shop and shop.clock:
            for name, label, hint in _DAYS:
                self.fields[name] = forms.IntegerField(
                    label=label, min_value=0, max_value=365, required=False, help_text=hint
                )
            self.fields["just_in_time"] = forms.BooleanField(
                label="Start work no sooner than needed",
                required=False,
                help_text="From the next Solve on, an order that has time is released later.",
            )
            self.fields["start_margin_days"] = self.fields.pop("start_margin_days")  # below that
        # A shop keeps a zone that a file gave it, even if that is not offered.
        if (zone := self.initial.get("time_zone")) and zone not in zone_names():
            field: Any = self.fields["time_zone"]
            field.choices = [(zone, zone), *zone_choices()]

    def fields_of_shop(self) -> dict[str, Any]:
        data, clock = self.cleaned_data, None
        if data["start"]:
            clock = record_to_data(
                record_from_data(Clock, {key: data[key] for key in ("start", "time_zone", "unit")})
            )
        window = data.get("frozen_window") or 0
        return {
            "name": data["name"],
            "clock": clock,
            "same_order": data["same_order"],
            "frozen_window": window,
            "just_in_time": data.get("just_in_time", False),
            "remakes_scrap": data.get("remakes_scrap", False),
            **{
                name: data[name] or 0
                for name, *_ in _DAYS
                if name in data.keys() & self.data.keys()
            },
        }


def _settings_of(shop: Shop) -> dict[str, Any]:
    optional = ("frozen_window", "remakes_scrap", "just_in_time", *(name for name, *_ in _DAYS))
    given = {name: value for name in optional if (value := getattr(shop, name))}
    return {"name": shop.name, "same_order": shop.same_order, **given, **(shop.clock or {})}


def new_shop(request: HttpRequest) -> HttpResponse:
    monday = date.today() - timedelta(days=date.today().weekday())
    form = ShopForm(
        request.POST or None, initial={"start": datetime.combine(monday, time()).isoformat()}
    )
    if form.is_valid():
        try:
            with transaction.atomic():
                return redirect(storage.create_empty_shop(request.user, **form.fields_of_shop()))
        except InputError as error:
            form.add_error(None, str(error))
    return render(request, "shops/settings.html", {"form": form})


def _holiday_form(shop: Shop, data: Any = None) -> forms.Form:
    form = forms.Form(data, prefix="holiday")
    form.fields.update(
        start=moment_field(shop.parsed_clock, "From"), end=moment_field(shop.parsed_clock, "Until")
    )
    return form


def _effects_of_clock(found: Sources, old: Clock | None, data: Any) -> list[tuple[str, str, str]]:
    """Ticks stay, and so mean something else. These examples each have a label, before and after."""
    new = data and record_from_data(Clock, data)
    if old == new or not (jobs := Derived(found).jobs):
        return []
    job = next((each for each in jobs if each["due"] is not None), jobs[0])
    time, now = min(job["operations"][0]["machines"].values()), found.settings["now"]
    rows = [(f"The first step of {job['name']} takes", span(time, old), span(time, new))]
    if job["due"] is not None:
        rows.append((f"{job['name']} is due", due_date(job["due"], old), due_date(job["due"], new)))
    zones = (clock.time_zone if clock else "none" for clock in (old, new))
    return [
        *rows,
        ("The shop stands at", moment(now, old), moment(now, new)),
        ("Time zone", next(zones), next(zones)),
    ]


def settings(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    shown = _settings_of(shop)
    form = ShopForm(request.POST or None, initial=shown, shop=shop)
    if form.is_valid():
        try:
            with storage.changing(shop) as change:
                if request.POST.get("mark") != etag_of(_settings_of(shop)):
                    raise InputError(CHANGED_MEANWHILE)
                fields = form.fields_of_shop()
                effects = _effects_of_clock(change.sources, shop.parsed_clock, fields["clock"])
                if effects and request.POST.get("agreed") != (agreed := etag_of(fields["clock"])):
                    context = {
                        "shop": shop,
                        "effects": effects,
                        "agreed": agreed,
                        "posted": request.POST.items(),
                    }
                    return render(request, "shops/change_clock.html", context)
                change.sources.settings |= fields
            return redirect(shop)
        except InputError as error:
            form.add_error(None, str(error))
    told = not request.POST or CHANGED_MEANWHILE in form.non_field_errors()
    return _page(
        request, shop_id, form, None, etag_of(shown) if told else request.POST.get("mark", "")
    )


@require_POST
def holidays(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    removed = request.POST.get("remove")
    form = _holiday_form(shop, request.POST)
    if removed or form.is_valid():
        try:
            with storage.changing(shop) as change:
                _change_holidays(change.sources, removed, form)
            return redirect("shop-settings", shop.pk)
        except InputError as error:
            form.add_error(None, str(error))
    shown = _settings_of(shop)
    return _page(request, shop_id, ShopForm(initial=shown, shop=shop), form, etag_of(shown))


def _change_holidays(found: Sources, removed: str | None, form: forms.Form) -> None:
    known = found.settings["holidays"]
    if removed:
        plant.set_holidays(found, [each for each in known if "{}:{}".format(*each) != removed])
    elif (period := [form.cleaned_data["start"], form.cleaned_data["end"]])[1] <= period[0]:
        raise InputError(
            "A holiday must end after it begins. For one day, let it end at 00:00 of the next."
        )
    else:
        plant.set_holidays(found, periods(known, [period]))


def _page(
    request: HttpRequest, shop_id: int, form: ShopForm, holiday: forms.Form | None, mark: str
) -> HttpResponse:
    shop = Shop.objects.get(pk=shop_id)
    context = {
        "shop": shop,
        "form": form,
        "mark": mark,
        "holiday_form": holiday or _holiday_form(shop),
        "holidays": shop.holidays,
    }
    return render(request, "shops/settings.html", context)

"""Who is a member of a shop. Its owners decide."""

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planner.accounts.access import get_shop
from planner.accounts.models import Membership, Role
from planner.shops.models import Shop


class MemberForm(forms.Form):
    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True),
        to_field_name="username",
        widget=forms.TextInput,
        label="Username",
        error_messages={"invalid_choice": "Nobody has that username. An admin can add them."},
    )
    role = forms.TypedChoiceField(choices=Role.choices, coerce=int, initial=Role.PLANNER)


def members(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.OWNER)
    form = MemberForm(request.POST if "user" in request.POST else None)
    if "remove" in request.POST:
        return _change_role(request, shop, request.POST["remove"], None)
    if form.is_valid():
        return _change_role(
            request, shop, form.cleaned_data["user"].username, form.cleaned_data["role"]
        )
    memberships = shop.memberships.select_related("user").order_by("-role", "user__username")
    context = {"shop": shop, "form": form, "memberships": memberships}
    return render(request, "accounts/members.html", context)


@transaction.atomic
def _change_role(request: HttpRequest, shop: Shop, username: str, role: int | None) -> HttpResponse:
    owners = shop.memberships.select_for_update().filter(role=Role.OWNER)
    if role != Role.OWNER and all(owner.user.username == username for owner in owners):
        messages.error(request, "A shop needs an owner. Make someone else an owner first.")
        return redirect("members", shop.pk)
    if role is None:
        shop.memberships.filter(user__username=username).delete()
    else:
        user = User.objects.get(username=username)
        Membership.objects.update_or_create(shop=shop, user=user, defaults={"role": role})
    if username == request.user.get_username() and role != Role.OWNER:
        return redirect("shops")
    return redirect("members", shop.pk)

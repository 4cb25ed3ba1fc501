"""The account page, with personal API tokens."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from planner.accounts.models import Token


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=100)


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    if (key := request.POST.get("revoke", "")).isdecimal():
        user.tokens.filter(pk=key).delete()
        return redirect("account")
    form, secret = TokenForm(request.POST or None), None
    if form.is_valid():
        form, secret = TokenForm(), Token.issue(user, form.cleaned_data["name"])
    return render(
        request,
        "accounts/account.html",
        {"form": form, "secret": secret, "tokens": user.tokens.order_by("id")},
    )

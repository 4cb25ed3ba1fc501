from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare

from planner.accounts.first_account import setup_token
from planner.accounts.models import Role


def _first_page(user: Any) -> str:
    """Somebody who is only an operator in one shop starts at its machines."""
    memberships = list(user.memberships.values_list("shop_id", "role")[:2])
    is_operator = len(memberships) == 1 and memberships[0][1] == Role.OPERATOR
    return reverse("stations", args=memberships[0][:1]) if is_operator else reverse("shops")


class SignIn(auth_views.LoginView):
    template_name = "accounts/sign_in.html"

    def get_success_url(self) -> str:
        wanted = self.get_redirect_url()
        return _first_page(self.request.user) if wanted in ("", reverse("shops")) else wanted

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(no_accounts=not User.objects.exists(), **kwargs)


class ChangePassword(auth_views.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = "/"

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, "Your password is changed.")
        return super().form_valid(form)


class SetPassword(auth_views.PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    post_reset_login = True
    post_reset_login_backend = "django.contrib.auth.backends.ModelBackend"

    def get_success_url(self) -> str:
        return _first_page(self.user)


@login_not_required
@transaction.atomic
def setup(request: HttpRequest, token: str) -> HttpResponse:
    expected = setup_token()
    if expected is None or not constant_time_compare(token, expected):
        raise Http404
    form: UserCreationForm[User] = UserCreationForm(request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/setup.html", {"form": form})
    form.instance.is_staff = form.instance.is_superuser = True
    login(request, form.save(), "django.contrib.auth.backends.ModelBackend")
    return redirect("shops")

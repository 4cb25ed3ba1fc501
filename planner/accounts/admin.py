"""Users, with one-time links in place of passwords that an admin would know."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

admin.site.unregister(User)


class InvitationForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["username", "email"]

    def save(self, commit: bool = True) -> User:
        self.instance.set_unusable_password()
        return super().save(commit)


def _show_link(request: HttpRequest, user: User) -> None:
    path = reverse(
        "set-password",
        args=[
            urlsafe_base64_encode(str(user.pk).encode()),
            default_token_generator.make_token(user),
        ],
    )
    link = request.build_absolute_uri(path)
    messages.info(
        request,
        f"Send {user} this link to choose a password. It works once, for three days: {link}",
    )


@admin.register(User)
class InvitingUserAdmin(UserAdmin):
    add_form = InvitationForm
    add_form_template = None
    add_fieldsets = (
        (None, {"fields": ["username", "email"], "description": "You get a link to send to them."}),
    )
    actions = ["reset_password"]

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change:
            _show_link(request, obj)

    @admin.action(description="Make a link to reset the password", permissions=["change"])
    def reset_password(self, request: HttpRequest, queryset: Any) -> None:
        for user in queryset:
            _show_link(request, user)

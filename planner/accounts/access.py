"""The one rule of access: strangers get 404, and members get 403 for what their role may not do."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404

from planner.accounts.models import Membership, Role


def require_role(user: Any, shop_id: int, needed: Role = Role.VIEWER) -> Role:
    memberships = Membership.objects.filter(shop_id=shop_id, user_id=user.pk, user__is_active=True)
    role = memberships.values_list("role", flat=True).first()
    if role is None:
        raise Http404
    if role < needed:
        raise PermissionDenied(f"Only a shop's {needed.label.lower()}s can do that.")
    return Role(role)

"""What refers to a row, as the models declare it, so that a new kind of reference cannot be forgotten."""

from typing import Any

from django.db.models import Model, QuerySet


def keys_to(model: type[Model]) -> list[Any]:
    """All foreign keys to the model, also those with no reverse name, or in the table of a many-to-many."""
    relations = model._meta.get_fields(include_hidden=True)
    return [
        each.remote_field
        for each in relations
        if each.auto_created and not each.concrete and not each.many_to_many
    ]


def referring(key: Any) -> QuerySet[Any]:
    return key.model._base_manager.filter(**{f"{key.name}__isnull": False})


def unreferenced(rows: QuerySet[Any]) -> QuerySet[Any]:
    for key in keys_to(rows.model):
        rows = rows.exclude(pk__in=referring(key).values(key.name))
    return rows

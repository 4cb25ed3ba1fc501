from django.urls import path

from planner.accounts import sharing
from planner.shops import calendars, capacity, decisions, editing, settings_page, views

urlpatterns = [
    path("", views.shop_list, name="shops"),
    path("examples/<slug:kind>/", views.add_example, name="add-example"),
    path("shops/<int:shop_id>/export.<slug:extension>", views.export_shop, name="export-shop"),
    path("shops/new/", settings_page.new_shop, name="new-shop"),
    path("shops/<int:shop_id>/settings/", settings_page.settings, name="shop-settings"),
    path("shops/<int:shop_id>/holidays/", settings_page.holidays, name="holidays"),
    path("shops/<int:shop_id>/orders/new/", editing.edit, {"kind": "jobs"}, name="new-job"),
    path("shops/<int:shop_id>/orders/<int:key>/", editing.edit, {"kind": "jobs"}, name="edit-job"),
    path(
        "shops/<int:shop_id>/machines/new/", editing.edit, {"kind": "machines"}, name="new-machine"
    ),
    path(
        "shops/<int:shop_id>/machines/<int:key>/",
        editing.edit,
        {"kind": "machines"},
        name="edit-machine",
    ),
    path(
        "shops/<int:shop_id>/people/new/", editing.edit, {"kind": "resources"}, name="new-resource"
    ),
    path(
        "shops/<int:shop_id>/people/<int:key>/",
        editing.edit,
        {"kind": "resources"},
        name="edit-resource",
    ),
    path("shops/<int:shop_id>/machines/", capacity.capacity, name="capacity"),
    path("shops/<int:shop_id>/machines/<int:key>/group/", capacity.make_group, name="make-group"),
    path("shops/<int:shop_id>/hours/", capacity.hours, name="hours"),
    path("shops/<int:shop_id>/calendar/", calendars.edit, name="calendar"),
    path("shops/<int:shop_id>/overrides/", decisions.override_list, name="overrides"),
    path("shops/<int:shop_id>/imports/", decisions.imports, name="imports"),
    path("shops/<int:shop_id>/orders/<int:key>/notes/", decisions.note, name="note"),
    path("shops/<int:shop_id>/members/", sharing.members, name="members"),
    path("shops/<int:shop_id>/delete/", views.delete_shop, name="delete-shop"),
]

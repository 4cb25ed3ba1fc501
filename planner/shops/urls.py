from django.urls import path

from planner.accounts import sharing
from planner.shops import upload, views

urlpatterns = [
    path("", views.shop_list, name="shops"),
    path("examples/<slug:kind>/", views.add_example, name="add-example"),
    path("uploads/", upload.upload, name="upload"),
    path("uploads/<int:upload_id>/", upload.choose_instance, name="choose-instance"),
    path("shops/<int:shop_id>/", views.shop_page, name="shop"),
    path("shops/<int:shop_id>/members/", sharing.members, name="members"),
    path("shops/<int:shop_id>/delete/", views.delete_shop, name="delete-shop"),
]

from django.urls import path

from planner.progress import grid, history_page, stations, vendor_page

urlpatterns = [
    path("shops/<int:shop_id>/floor/", grid.floor_page, name="floor"),
    path("shops/<int:shop_id>/floor/machines/", stations.stations, name="stations"),
    path("shops/<int:shop_id>/floor/machines/<int:key>/", stations.station, name="station"),
    path("shops/<int:shop_id>/floor/setters/<int:key>/", stations.setter, name="setter"),
    path("shops/<int:shop_id>/history/", history_page.finished_orders, name="history"),
    path("shops/<int:shop_id>/history/<int:key>/reopen/", history_page.reopen, name="reopen"),
    path("shops/<int:shop_id>/vendors/", vendor_page.vendor_page, name="vendors"),
    path("shops/<int:shop_id>/vendors.csv", vendor_page.export_vendors, name="export-vendors"),
]

from django.urls import path

from planner.board import handouts, order_list, run_list, side_panel, views

urlpatterns = [
    path("shops/<int:shop_id>/", views.plan_tab, name="shop"),
    path("shops/<int:shop_id>/orders/", order_list.orders_tab, name="orders"),
    path("shops/<int:shop_id>/runs/", run_list.runs_tab, name="runs"),
    path("shops/<int:shop_id>/board/", views.board_state, name="board"),
    path("shops/<int:shop_id>/board/preview/", views.preview, name="preview-move"),
    path("shops/<int:shop_id>/board/panel/", side_panel.side_panel, name="side-panel"),
    path("shops/<int:shop_id>/board/losses/", views.losses, name="draft-losses"),
    path("shops/<int:shop_id>/board/print/", handouts.printable, name="print-board"),
    path(
        "shops/<int:shop_id>/board/export.<slug:extension>", handouts.handout, name="export-board"
    ),
    path("plans/<int:plan_id>/panel/", side_panel.trial_panel, name="trial-panel"),
    path("plans/<int:plan_id>/draft/", views.into_draft, name="into-draft"),
]

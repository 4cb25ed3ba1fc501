from django.urls import path

from planner.plans import (
    adjusting,
    attention,
    comparison,
    decisions,
    exports,
    printing,
    replan_page,
    shortlist,
    steering,
    views,
    what_if,
)

urlpatterns = [
    path("shops/<int:shop_id>/original/", what_if.against_original, name="against-original"),
    path("shops/<int:shop_id>/copy/", what_if.copy_shop, name="copy-shop"),
    path("runs/<int:run_id>/", views.run_page, name="run"),
    path("plans/<int:plan_id>/chart/", views.plan_data, name="plan-data"),
    path("runs/<int:run_id>/late/", steering.late_orders, name="late-orders"),
    path("runs/<int:run_id>/published/", steering.published_figures, name="published-figures"),
    path("runs/<int:run_id>/alternatives.xlsx", steering.export_front, name="export-front"),
    path("runs/<int:run_id>/undo/", adjusting.undo, name="undo"),
    path("plans/<int:plan_id>/insight/", views.plan_insight, name="plan-insight"),
    path("plans/<int:plan_id>/adjust/", adjusting.adjust, name="adjust"),
    path("plans/<int:plan_id>/improve/", steering.improve, name="improve"),
    path("shops/<int:shop_id>/replan/", replan_page.replan, name="replan"),
    path("shops/<int:shop_id>/attention/", attention.attention, name="attention"),
    path("plans/<int:plan_id>/moves/", printing.printable_moves, name="print-moves"),
    path("plans/<int:plan_id>/print/", printing.printable, name="print"),
    path("plans/<int:plan_id>/export.<slug:extension>", exports.export, name="export"),
    path("plans/choose/", views.choose_plan, name="choose-plan"),
    path("compare/", comparison.compare, name="compare"),
    path("shops/<int:shop_id>/shortlist/", comparison.shortlist_page, name="shortlist"),
    path("shops/<int:shop_id>/shortlist/change/", shortlist.change, name="change-shortlist"),
    path("decisions/<int:choice_id>/", decisions.decision, name="decision"),
]

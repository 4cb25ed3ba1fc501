from django.urls import path

from planner.questions import advice_page, promise_page, split_page

urlpatterns = [
    path("shops/<int:shop_id>/promise/", promise_page.ask, name="ask-promise"),
    path("promises/<int:promise_id>/", promise_page.answers, name="promise"),
    path("promises/<int:promise_id>/accept/", promise_page.accept, name="accept-promise"),
    path(
        "promises/<int:promise_id>/board/<slug:kind>/",
        promise_page.on_the_board,
        name="promise-board",
    ),
    path("shops/<int:shop_id>/orders/<int:key>/lots/", split_page.page, name="lots"),
    path("shops/<int:shop_id>/advice/", advice_page.latest, name="advice"),
    path("advice/<int:advice_id>/stop/", advice_page.stop, name="stop-advice"),
    path(
        "advice/<int:advice_id>/remedies/<int:trial_id>/apply/",
        advice_page.apply,
        name="apply-remedy",
    ),
]

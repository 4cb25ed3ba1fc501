from django.contrib.auth.views import LogoutView
from django.urls import path

from planner.accounts import languages, tokens, views
from planner.accounts.languages import translated

urlpatterns = [
    path("setup/<str:token>/", views.setup, name="setup"),
    path("sign-in/", translated(views.SignIn.as_view()), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("", tokens.account, name="account"),
    path("invited/<uidb64>/<token>/", translated(views.SetPassword.as_view()), name="set-password"),
    path("language/", languages.choose, name="language"),
    path("password/", views.ChangePassword.as_view(), name="password"),
]

from django.contrib.auth.views import LogoutView
from django.urls import path

from planner.accounts import tokens, views

urlpatterns = [
    path("setup/<str:token>/", views.setup, name="setup"),
    path("sign-in/", views.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("", tokens.account, name="account"),
    path("invited/<uidb64>/<token>/", views.SetPassword.as_view(), name="set-password"),
    path("password/", views.ChangePassword.as_view(), name="password"),
]

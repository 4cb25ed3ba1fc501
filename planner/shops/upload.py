"""Turns an uploaded file into a shop."""

from pathlib import PurePath
from typing import cast

from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from planner.shops.models import Upload
from planner.shops.storage import create_shop
from solvers import InputError, Problem
from solvers.formats import MAX_FILE_BYTES, pick_instance, read_problems
from solvers.problem import MAX_NAME_LENGTH


@require_POST
def upload(request: HttpRequest) -> HttpResponse:
    file = request.FILES.get("file")
    if not isinstance(file, UploadedFile):
        return redirect("shops")
    name, content = file.name or "Shop", file.read(MAX_FILE_BYTES + 1)
    try:
        problems = read_problems(content)
    except InputError as error:
        context = {"file_name": name, "faults": str(error).splitlines()}
        return render(request, "shops/upload_failed.html", context)
    if len(problems) == 1:
        return _open_new_shop(request, problems[0], name)
    Upload.forget_abandoned()
    waiting = Upload.objects.create(user=cast(User, request.user), name=name, content=content)
    return redirect("choose-instance", waiting.pk)


def choose_instance(request: HttpRequest, upload_id: int) -> HttpResponse:
    waiting = get_object_or_404(Upload, pk=upload_id, user_id=request.user.pk)
    problems = read_problems(bytes(waiting.content))
    choice = request.POST.get("instance", "")
    if choice in {str(number) for number in range(1, len(problems) + 1)}:
        waiting.delete()
        problem = pick_instance(problems, int(choice))
        return _open_new_shop(request, problem, waiting.name, f" no. {choice}")
    return render(request, "shops/choose_instance.html", {"upload": waiting, "problems": problems})


def _open_new_shop(
    request: HttpRequest, problem: Problem, file_name: str, suffix: str = ""
) -> HttpResponse:
    name = problem.name.strip() or PurePath(file_name).stem.strip() or "Shop"
    return redirect(
        create_shop(problem, name[: MAX_NAME_LENGTH - len(suffix)] + suffix, request.user)
    )

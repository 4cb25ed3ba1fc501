import hashlib
import json
from functools import lru_cache

from django.db import models

import solvers
from planner.references import unreferenced
from planner.shops.models import Shop
from solvers.formats.problem_json import problem_from_json, problem_to_data


class FrozenProblem(models.Model):
    """A shop as it was when a run began. Runs of an unchanged shop share one."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64)
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["shop", "digest"], name="frozen_once")]

    def __str__(self) -> str:
        return self.digest[:12]

    def thaw(self) -> solvers.Problem:
        return thaw(self.digest)

    @classmethod
    def unused(cls) -> models.QuerySet["FrozenProblem"]:
        return unreferenced(cls.objects.only("pk"))

    @classmethod
    def of(cls, shop: Shop, problem: solvers.Problem) -> "FrozenProblem":
        text = json.dumps(problem_to_data(problem), separators=(",", ":"))
        digest = hashlib.sha256(text.encode()).hexdigest()
        return cls.objects.get_or_create(shop=shop, digest=digest, defaults={"text": text})[0]


@lru_cache(maxsize=8)
def thaw(digest: str) -> solvers.Problem:
    texts = FrozenProblem.objects.filter(digest=digest).values_list("text", flat=True)
    return problem_from_json(texts[:1].get())

"""The parameters of `shop-search`."""

from pydantic import Field

from solvers.search.declaration import Parameters


class Settings(Parameters):
    rule_share: float = Field(
        0.1,
        ge=0,
        le=0.9,
        description="The share of the time for a rough plan and for tuning the dispatch rule.",
    )
    first_temperature: float = Field(
        0.45,
        ge=0.001,
        le=100,
        description="In terms of what it costs to hold up a machine for one operation.",
    )
    last_temperature: float = Field(
        0.03, ge=0.001, le=100, description="The same, at the end of a round."
    )
    round_length: int = Field(
        100, ge=1, le=10**6, description="A round's most moves, for each pair of operations."
    )
    patience: int = Field(
        5000,
        ge=1,
        le=10**8,
        description="Iterations without a gain that end one tabu search; descents take a share.",
    )
    population: int = Field(
        40,
        ge=2,
        le=200,
        description="The most plans that a local search keeps. Short runs keep fewer.",
    )

"""Simulated annealing on a weighted sum of the totals, in sweeps along the order.

A sweep stops at every checkpoint, and tries moves that begin there. A trial decodes only a window
from that checkpoint on, and prices what lies beyond. So its cost does not grow with the shop. Before
the sweep goes on, the whole order is decoded, and the stop is taken back if it did real harm.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.archive import Archive, keep
from solvers.algorithms.generalshop.lists import batches, load_moves, moves
from solvers.algorithms.generalshop.lists.bundles import Bundles, slide
from solvers.algorithms.generalshop.lists.changes import (
    Change,
    begin,
    carry,
    keep_change,
    undo_change,
)
from solvers.algorithms.generalshop.lists.move_count import (
    THAWED,
    Floor,
    count_moves,
    count_window,
    open_window,
)
from solvers.algorithms.generalshop.lists.picks import keep_picks
from solvers.algorithms.generalshop.lists.prices import Prices, decode_priced, update_prices
from solvers.algorithms.generalshop.lists.sorting import sort_by_start, sort_with_setters
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.kernels.randomness import random_below, random_bits, random_fraction
from solvers.kernels.structs import by_reference
from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.timetable.crews import backlog
from solvers.timetable.decoder import decode, decode_on
from solvers.timetable.hours import period_at
from solvers.timetable.schedule import (
    MAKESPAN,
    MOVES,
    VIOLATION,
    Schedule,
    choose,
    clear,
    energy_of,
    mark,
    rewind,
)
from solvers.timetable.shop_arrays import ShopArrays

KINDS = 15
REORDER, REGROUP, MERGE, GATHER, RELOCATE, FETCH, TRADE, CROSS, RESTAFF, HOLD, REPACK = range(11)
JOIN, DELAY, ADVANCE, EXCHANGE = range(11, KINDS)  # of whole orders

_REJECTED, _ACCEPTED, _NO_EFFECT = range(3)
_MARGIN = 4  # in temperatures: an estimate must be this much too high to end a trial early
_STEERING = 0.004  # the most that a stop changes the price of a move by
_TOLERANCE = 5  # in temperatures: the harm that a stop may do
# Where setters and operators are waited for, any change upsets later work a little, which soon heals.
_MARGIN_WITH_SETTERS, _TOLERANCE_WITH_SETTERS = 15, 200

SWEEP = np.dtype(
    [
        ("cursor", np.int64),  # the position of the next stop
        ("low", np.int64),  # the positions from this one up to `high` are swept
        ("high", np.int64),
        ("has_begun", np.bool_),
        ("energy", np.float64),  # of the whole order
        ("violation", np.int64),
        ("placed", np.int64),  # counts the decoder's work
        ("lookahead", np.int64),  # positions that a trial decodes beyond the reach of its moves
        ("trials", np.int64),  # at a stop
        ("far_stops", np.float64),  # the share of the stops whose moves reach far
        ("fresh", np.float64),  # the share of the newest prices
        ("moves", np.int64),  # of the whole order, against the floor's plan
        ("aim", np.int64),  # the number of moves that their price steers for
        ("move_price", np.float64),
    ],
    align=True,
)
SAVED = np.dtype(
    [(name, np.int32) for name in ("operation", "machine", "duration", "earliest", "joins")]
)


@by_reference
class Sweep(NamedTuple):
    """What the annealing works with, besides the shop and the schedule."""

    state: Array  # one record of SWEEP
    kinds: Array  # the cumulative shares of the kinds of move: for near stops, and for far ones
    change: Change
    bundles: Bundles
    prices: Prices
    starts: Array
    estimates: Array  # of the energy at each checkpoint: the current order's, and the trial's
    saved: Array  # the window as it was before this stop
    saved_wanted: Array
    floor: Floor
    frontiers: Array  # at each checkpoint, the first start of the work that follows it
    releases: Array
    totals: Array  # of the whole order


@inline
def _make_move(
    shop: ShopArrays, schedule: Schedule, sweep: Sweep, kind: int, limit: int, stream: Array
) -> None:
    """It changes nothing before the cursor, or from the limit on."""
    first, change, order = sweep.state[0].cursor, sweep.change, schedule.order[:limit]
    at = first + random_below(stream, min(sweep.prices.stride, limit - first))
    if kind >= JOIN:
        there = at + int((limit - at) * random_fraction(stream) ** 2)
        if kind == JOIN:
            there = batches.next_of_its_family(shop, order, at, there)
            kind = DELAY if random_bits(stream) & 1 else ADVANCE
        delays, advances = kind != ADVANCE, kind != DELAY
        slide(shop, schedule, change, sweep.bundles, first, at, there, limit, delays, advances)
        return
    if kind == REORDER:
        carries = moves.reorder(shop, schedule, order, at, stream)
    elif kind == REGROUP:
        carries = batches.regroup(shop, order, at, stream)
    elif kind == MERGE:
        carries = batches.merge(shop, schedule, change, order, at, stream)
    elif kind == GATHER:
        carries = batches.gather(shop, schedule, change, order, at, stream)
    elif kind == RELOCATE:
        carries = moves.relocate(shop, schedule, change, order, at, stream)
    elif kind == FETCH:
        carries = moves.fetch(shop, schedule, change, order, at, stream)
    elif kind == TRADE:
        carries = moves.trade(shop, schedule, change, order, at, stream)
    elif kind == CROSS:
        carries = moves.cross(shop, schedule, change, order, at, stream)
    elif kind == REPACK:
        carries = load_moves.repack(shop, schedule, change, order, at, sweep.starts, stream)
    elif kind == HOLD:
        times = sweep.releases, sweep.starts
        carries = moves.hold_back(shop, schedule, change, order, at, times, stream)
    else:
        carries = moves.restaff(shop, schedule, change, order, at, stream)
    for turn in range(0 if shop.same_order and change.state[0].reassigned else 2):
        operation, target = carries[2:] if turn else carries[:2]
        if operation != NOBODY:
            carry(shop, schedule, change, np.uint64(operation), target)


@inline
def _estimate(
    shop: ShopArrays, schedule: Schedule, sweep: Sweep, weights: Array, checkpoint: int, arcs: int
) -> float:
    """The energy of the whole order, but for a constant that depends on the checkpoint."""
    prices, since = sweep.prices, sweep.frontiers[checkpoint]
    energy = energy_of(weights, schedule.totals) - weights[MAKESPAN] * schedule.totals[MAKESPAN]
    for machine, state in enumerate(schedule.machines):
        energy += prices.machines[checkpoint, machine] * state.worked
    for resource, crew in enumerate(schedule.crews.crews):
        if crew.width:
            period = period_at(shop.periods, schedule.near[len(shop.machines) + resource], since)
            ticks = backlog(schedule.crews, crew, period, since - shop.periods[period].opens)
            energy += prices.crews[checkpoint, resource] * ticks
    return energy + prices.arc_unit[0] * arcs


@inline
def _try(
    shop: ShopArrays,
    schedule: Schedule,
    sweep: Sweep,
    weights: Array,
    horizon: int,
    allowed: float,
    margin: float,
) -> int:
    """Accepts the change if it costs no more than is allowed. It stops once the outcome is plain."""
    stride, size, state = sweep.prices.stride, len(schedule.order), sweep.state[0]
    change, position, arcs, excess = sweep.change.state[0], state.cursor, 0, 0.0
    first = checkpoint = np.uint64(position // stride)
    outcome = _ACCEPTED
    only_reorders = (
        change.last >= 0
        and change.reassigned + change.repicked + change.rejoined == 0
        and change.held < 0
    )
    rewind(schedule)
    while position < horizon and outcome == _ACCEPTED:
        following, checkpoint = min(position + stride, horizon), checkpoint + np.uint64(1)
        arcs += decode_priced(shop, schedule, sweep.prices, position, following)
        position, state.placed = following, state.placed + stride
        if position == size:
            energy = energy_of(weights, schedule.totals)
        else:
            energy = _estimate(shop, schedule, sweep, weights, checkpoint, arcs)
        sweep.estimates[1, checkpoint] = energy
        excess = energy - sweep.estimates[0, checkpoint]
        if change.last < position < horizon:
            if excess > allowed + margin:
                return _REJECTED
            if excess == 0 and only_reorders:
                outcome = _NO_EFFECT
    if excess > allowed:
        return _REJECTED
    for index in range(first + np.uint64(1), checkpoint + np.uint64(1)):
        sweep.estimates[0, index] = sweep.estimates[1, index]
    return outcome


@inline
def _save(shop: ShopArrays, schedule: Schedule, sweep: Sweep, first: int, limit: int) -> None:
    for position in range(first, limit):
        saved, operation = sweep.saved[position], schedule.order[position]
        step = shop.steps[operation]
        saved.operation, saved.machine, saved.duration = operation, step.machine, step.duration
        saved.earliest, saved.joins = step.earliest, step.joins
        for use in range(step.first_use, step.end_team):
            sweep.saved_wanted[use] = shop.uses[use].wanted


@inline
def _restore(shop: ShopArrays, schedule: Schedule, sweep: Sweep, first: int, limit: int) -> None:
    for position in range(first, limit):
        saved = sweep.saved[position]
        schedule.order[position] = sweep.change.order[position] = operation = saved.operation
        schedule.position[operation] = position
        choose(shop, operation, saved.machine, saved.duration)
        shop.steps[operation].earliest, shop.steps[operation].joins = saved.earliest, saved.joins
        for use in range(shop.steps[operation].first_use, shop.steps[operation].end_team):
            shop.uses[use].wanted = sweep.saved_wanted[use]


@inline
def _find_frontiers(schedule: Schedule, sweep: Sweep, first: int, horizon: int) -> None:
    stride = sweep.prices.stride
    for position in range(first + stride, min(horizon + 1, len(schedule.order)), stride):
        soonest = NEVER
        for operation in schedule.order[position : position + stride]:
            soonest = min(soonest, sweep.starts[operation])
        sweep.frontiers[position // stride] = soonest


@inline
def _window(sweep: Sweep, size: int, stream: Array) -> tuple[bool, int, int]:
    """Whether this stop moves far, the limit of its moves, and the horizon of its trials."""
    state, stride = sweep.state[0], sweep.prices.stride
    is_far = random_fraction(stream) < state.far_stops
    reach = 2 * stride
    if is_far:
        reach = int(4 * stride * max(size / (4 * stride), 1.0) ** random_fraction(stream))
    limit = min(state.cursor + stride + reach, state.high)
    horizon = (limit + state.lookahead + stride - 1) // stride * stride
    return is_far, limit, horizon if horizon + stride < size else size


@inline
def _steer(sweep: Sweep, temperature: float) -> None:
    """Makes a move dearer while the order has more than the aim, and cheaper while it has fewer."""
    state = sweep.state[0]
    excess = min(max((state.moves - state.aim - 0.3) / (1 + 0.1 * state.aim), -1), 1)
    price = state.move_price * (1 + _STEERING * excess)
    state.move_price = min(max(price, 0.1 * temperature), 1e4 * temperature)


@inline
def _decode_from(shop: ShopArrays, schedule: Schedule, first: int, last: int, starts: Array) -> int:
    """From the mark at `first`, unless a change may have altered a load before that. Returns its work."""
    if shop.takes_loads:
        clear(schedule)
        first = 0
    else:
        rewind(schedule)
    decode_on(shop, schedule, first, last, starts)
    return last - first


@inline
def _stop(
    shop: ShopArrays,
    schedule: Schedule,
    sweep: Sweep,
    archive: Archive,
    weights: Array,
    temperature: float,
    trials: int,
    stream: Array,
) -> None:
    state, change, size = sweep.state[0], sweep.change, len(schedule.order)
    first, (is_far, limit, horizon) = state.cursor, _window(sweep, size, stream)
    kinds, has_changed = sweep.kinds[np.int64(is_far)], False
    margin, tolerance = _MARGIN * temperature, _TOLERANCE * temperature
    if shop.has_setters and horizon < size:
        margin, tolerance = (
            _MARGIN_WITH_SETTERS * temperature,
            _TOLERANCE_WITH_SETTERS * temperature,
        )
    margin = margin if state.violation == 0 else np.inf
    _save(shop, schedule, sweep, first, limit)
    _find_frontiers(schedule, sweep, first, horizon if len(shop.blank_crews) else first)
    counts_moves, moved, moving = len(sweep.floor.operations) > 0, 0, 0
    is_exact = not (counts_moves or (shop.takes_loads and first > 0))
    if counts_moves:
        _steer(sweep, temperature)
        open_window(shop, schedule.order, sweep.floor, first, limit)
    # The first trial changes nothing. It gives the estimates that the others are compared with.
    for trial in range(trials + 1):
        begin(change, first, limit)
        allowed, kind = np.inf, 0
        if trial:
            lot = random_bits(stream)
            while lot >= kinds[kind]:
                kind += 1
            _make_move(shop, schedule, sweep, kind, limit, stream)
            if change.state[0].last < 0:
                continue
            allowed = -temperature * math.log(random_fraction(stream))
        if counts_moves:
            moving = count_window(shop, schedule.order, sweep.floor, first, limit)
            allowed -= state.move_price * (moving - moved)
        outcome = _REJECTED
        if moving != THAWED:
            outcome = _try(shop, schedule, sweep, weights, horizon, allowed, margin)
        moved = moved if outcome == _REJECTED else moving
        if outcome == _REJECTED:
            undo_change(shop, schedule, change)
        elif trial:
            keep_change(schedule, change)
            has_changed = True
            if horizon == size and outcome == _ACCEPTED and is_exact:
                keep(archive, shop, schedule)
    if not has_changed:
        return
    state.placed += _decode_from(shop, schedule, first, size, sweep.starts)
    if counts_moves:
        count_moves(shop, schedule, sweep.floor)
    energy, violation = energy_of(weights, schedule.totals), schedule.totals[VIOLATION]
    harm = energy - state.energy + state.move_price * (schedule.totals[MOVES] - state.moves)
    if horizon == size:
        # The trials saw their true cost, unless one seemed to have no effect and had one on resources.
        unseen = energy - sweep.estimates[0, (size - 1) // sweep.prices.stride + 1]
        harm = unseen if len(shop.uses) or shop.takes_loads else 0.0
    if harm > (0 if violation > state.violation else tolerance):
        _restore(shop, schedule, sweep, first, limit)
        if counts_moves:
            count_moves(shop, schedule, sweep.floor)
    else:
        state.energy, state.violation, state.moves = energy, violation, schedule.totals[MOVES]
        copy(schedule.totals, sweep.totals)
        keep(archive, shop, schedule)


@kernel
def _begin_sweep(
    shop: ShopArrays, schedule: Schedule, sweep: Sweep, archive: Archive, weights: Array
) -> None:
    """Sorts by start, so that neighbours in time are near. With the same people, nothing starts later."""
    state = sweep.state[0]
    if shop.has_setters and not shop.same_order:
        span, scratch = (state.low, state.high), (sweep.change.order, sweep.saved_wanted)
        sort_with_setters(shop, schedule, span, sweep.starts, weights, scratch)
    elif not shop.same_order:
        sort_by_start(shop, schedule.order[state.low : state.high], sweep.starts)
    for index, operation in enumerate(schedule.order):
        schedule.position[operation] = index
    if shop.takes_loads:
        load_moves.mark_loads(shop, schedule, sweep.starts)
    frees = len(sweep.floor.operations) == 0  # a replan should leave people where they are
    keep_picks(shop, schedule, sweep.starts, sweep.saved_wanted, frees)
    decode(shop, schedule, sweep.starts)
    if len(sweep.floor.operations):
        count_moves(shop, schedule, sweep.floor)
    state.moves = schedule.totals[MOVES]
    keep(archive, shop, schedule)
    state.energy, state.violation = energy_of(weights, schedule.totals), schedule.totals[VIOLATION]
    update_prices(shop, schedule, sweep.prices, sweep.starts, weights, state.fresh)
    copy(schedule.totals, sweep.totals)
    copy(schedule.order, sweep.change.order)
    clear(schedule)
    decode_on(shop, schedule, np.int64(0), state.cursor, sweep.starts)
    mark(schedule)
    state.has_begun = True


@kernel
def anneal(
    shop: ShopArrays,
    schedule: Schedule,
    sweep: Sweep,
    archive: Archive,
    weights: Array,
    temperature: float,
    budget: int,
    placements: int,
    stream: Array,
) -> int:
    """Tries up to `budget` moves, or about that many placements. Returns the moves tried."""
    state, done = sweep.state[0], 0
    enough = state.placed + placements
    while done < budget and state.placed < enough and not schedule.halted[0]:
        if not state.has_begun:
            _begin_sweep(shop, schedule, sweep, archive, weights)
        trials = min(state.trials, budget - done)
        _stop(shop, schedule, sweep, archive, weights, temperature, trials, stream)
        following = state.cursor + sweep.prices.stride
        # The next sweep needs the starts and the people of all, also beyond the span.
        following = following if following < state.high else len(schedule.order)
        _decode_from(shop, schedule, state.cursor, following, sweep.starts)
        mark(schedule)
        state.has_begun, done = following < state.high, done + trials
        state.cursor = following if state.has_begun else state.low
    return done

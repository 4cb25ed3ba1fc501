"""Moves within a queue and between two. Each looks at many places, at a constant cost for most."""

import numpy as np

from solvers.algorithms.generalshop.queues.lines import (
    Lines,
    at,
    closing_up,
    edit_cost,
    end_cost,
    insert,
    least_shift_cost,
    load_cost,
    remove,
    renew,
    shift_cost,
    swap_slots,
)
from solvers.kernels.compiling import inline
from solvers.kernels.randomness import random_below, random_bits
from solvers.model.arrays import NOBODY, Array
from solvers.timetable.schedule import option_on
from solvers.timetable.shop_arrays import ShopArrays

LONGEST_BLOCK = 24
_NEAR = 7  # slots
_REACH = 64  # places that one move looks at


@inline
def _is_exchange_allowed(
    shop: ShopArrays,
    lines: Lines,
    machine: int,
    cuts: tuple[int, int, int],
    most_added: float,
    allowed: float,
) -> bool:
    """Whether the slots from the second cut to the third may go in front of those from the first."""
    first, middle, end = cuts
    line, before = lines.lines[machine], at(lines, first - 1)
    front, back, rest = at(lines, first), at(lines, middle), at(lines, end)
    front_last, back_last = at(lines, middle - 1), at(lines, end - 1)
    to_back = shop.changeovers[before.row + back.family] - back.setup
    to_front = shop.changeovers[back_last.row + front.family] - front.setup
    added = to_back + to_front + shop.changeovers[front_last.row + rest.family] - rest.setup
    if added > most_added:
        return False
    if lines.counts_load:
        return load_cost(lines, line, added) <= allowed
    sooner = to_back + before.end - front_last.end
    later = to_back + to_front + back_last.end - front_last.end
    # Each bound in turn gives way to the true cost, for as long as the move may still be allowed.
    of_back = least_shift_cost(lines, middle, end, sooner)
    of_rest = least_shift_cost(lines, end, line.last + 1, added)
    if least_shift_cost(lines, first, middle, later) + of_back + of_rest > allowed:
        return False
    cost = shift_cost(lines, first, middle, later)
    if cost + of_back + of_rest > allowed:
        return False
    cost += shift_cost(lines, middle, end, sooner)
    return (
        cost + of_rest <= allowed and cost + shift_cost(lines, end, line.last + 1, added) <= allowed
    )


@inline
def exchange(shop: ShopArrays, lines: Lines, machine: int, cuts: tuple[int, int, int]) -> None:
    """The slots from the second cut to the third go in front of those from the first."""
    first, middle, end = cuts
    for low, high in ((first, middle), (middle, end), (first, end)):
        for index in range((high - low) // 2):
            swap_slots(lines, low + index, high - 1 - index)
    renew(shop, lines, machine)


@inline
def shift_block(
    shop: ShopArrays,
    lines: Lines,
    machine: int,
    low: int,
    high: int,
    most_added: float,
    allowed: float,
    stream: Array,
) -> bool:
    """Moves a range of slots to the first place in its queue that is allowed, from a random one on.

    It looks only at places that add at most `most_added` to the changeovers.
    """
    line, before, after = lines.lines[machine], at(lines, low - 1), at(lines, high)
    closing = shop.changeovers[before.row + after.family] - at(lines, low).setup - after.setup
    if closing > most_added:  # to part two other neighbours seldom saves anything
        return False
    earlier, later = min(low - 1 - line.first, _REACH), min(line.last - high, _REACH)
    place = random_below(stream, earlier + later) - earlier
    for _ in range(earlier + later):
        place = place + 1 if place < later - 1 else -earlier
        cuts = (low + place, low, high) if place < 0 else (low, high, high + place + 1)
        if _is_exchange_allowed(shop, lines, machine, cuts, most_added, allowed):
            exchange(shop, lines, machine, cuts)
            return True
    return False


@inline
def swap_with_later(
    shop: ShopArrays, lines: Lines, machine: int, low: int, most_added: float
) -> bool:
    """Swaps a slot with the first later one, but not its neighbour, for which the tardiness falls."""
    line = lines.lines[machine]
    before = at(lines, low - 1)
    own = at(lines, low)
    after = at(lines, low + 1)
    for high in range(low + 2, min(low + _REACH, line.last)):
        previous, other, rest = at(lines, high - 1), at(lines, high), at(lines, high + 1)
        other_ends = before.end + shop.changeovers[before.row + other.family] + other.duration
        between = other_ends + shop.changeovers[other.row + after.family] - after.setup - own.end
        own_ends = (
            previous.end + between + shop.changeovers[previous.row + own.family] + own.duration
        )
        added = own_ends + shop.changeovers[own.row + rest.family] - rest.setup - other.end
        if added <= most_added:
            cost = end_cost(own, own_ends) + end_cost(other, other_ends)
            least = least_shift_cost(lines, low + 1, high, between) + least_shift_cost(
                lines, high + 1, line.last + 1, added
            )
            if cost + least < 0:
                cost += shift_cost(lines, low + 1, high, between)
                if cost + shift_cost(lines, high + 1, line.last + 1, added) < 0:
                    swap_slots(lines, low, high)
                    renew(shop, lines, machine)
                    return True
    return False


@inline
def _cheapest_place(
    shop: ShopArrays, lines: Lines, machine: int, out: int, operation: int, near: int, reach: int
) -> int:
    """The slot before which the operation adds the least to the changeovers, if `out` leaves."""
    line, family = lines.lines[machine], shop.steps[operation].family
    row, best, least = shop.machines[machine].table + family * shop.families, out, 2**62
    if out != NOBODY:
        before, after = at(lines, out - 1), at(lines, out + 1)
        least = shop.changeovers[before.row + family] + shop.changeovers[row + after.family]
        least -= shop.changeovers[before.row + after.family]
    for index in range(max(near - reach, line.first + 1), min(near + reach, line.last) + 1):
        before, after = at(lines, index - 1), at(lines, index)
        added = (
            shop.changeovers[before.row + family]
            + shop.changeovers[row + after.family]
            - after.setup
        )
        if added < least and index != out and index != out + 1:
            best, least = index, added
    return best


@inline
def _slot_at(lines: Lines, machine: int, time: int, stream: Array) -> int:
    """One of the few slots of a queue that end nearest to the time."""
    line = lines.lines[machine]
    low, high = line.first + 1, line.last
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if at(lines, middle).end < time else (low, middle)
    low = max(min(low - _NEAR // 2, line.last - _NEAR), line.first + 1)
    return low + random_below(stream, _NEAR)


@inline
def change_machine(
    shop: ShopArrays, lines: Lines, operation: int, allowed: float, stream: Array
) -> bool:
    """Takes the operation to another machine, and in three of four tries one from there to its own."""
    options = np.int64(shop.option_start[operation]), np.int64(shop.option_start[operation + 1])
    option = options[0] + random_below(stream, options[1] - options[0])
    home, away = np.uint64(lines.machine_of[operation]), np.uint64(shop.option_machine[option])
    if home == away:
        return False
    here, own, other = lines.slot_of[operation], lines.lines[home], lines.lines[away]
    size, bits = other.last - other.first - 1, random_bits(stream)
    near, reach = other.first + 1 + random_below(stream, size), _REACH // 2
    if not lines.counts_load:  # about as far along its new queue as it is in its own
        along = (here - own.first) * (size + 1) // (own.last - own.first)
        near = other.first + along + random_below(stream, 7) - 3
        if lines.has_pins:  # gaps begin at different times
            near = _slot_at(lines, away, at(lines, here).end, stream)
        near = min(max(near, other.first + 1), max(other.last - 1, other.first + 1))
        reach = bits >> 2 & 3
    out, partner, way_home = NOBODY, 0, NOBODY
    leaves, comes = closing_up(shop, lines, here), np.int64(lines.option_duration[option])
    if (
        lines.counts_load
        and leaves + comes > allowed + 2 * own.longest_setup + at(lines, here).duration * 2
    ):
        return False
    if size and bits & 3:
        out, partner = near, np.int64(at(lines, near).operation)
        way_home = option_on(shop, partner, home)
        if way_home == NOBODY:
            return False
        leaves = leaves + lines.option_duration[way_home]
        comes = comes + closing_up(shop, lines, out)
    # A newcomer seldom shortens the changeovers, so the work alone rules most moves out.
    if (
        lines.counts_load
        and load_cost(lines, own, leaves) + load_cost(lines, other, comes) > allowed
    ):
        return False

    there = _cheapest_place(shop, lines, away, out, operation, near, reach)
    back = here if out == NOBODY else _cheapest_place(shop, lines, home, here, partner, here, reach)
    cost = edit_cost(shop, lines, away, out, operation, option, there)
    if cost + edit_cost(shop, lines, home, here, partner, way_home, back) > allowed:
        return False
    remove(lines, home, here)
    if out != NOBODY:
        remove(lines, away, out)
        insert(shop, lines, partner, way_home, back - (back > here))
    insert(shop, lines, operation, option, there - (NOBODY < out < there))
    renew(shop, lines, home)
    renew(shop, lines, away)
    return True

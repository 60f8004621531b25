"""Notes on what a history lacks, and on costs that it has no use for. Nothing is filled in."""

import datetime
from collections.abc import Iterable, Sequence

from fcr_opt.data.context import some
from fcr_opt.data.dataset import Dataset
from fcr_opt.errors import note
from fcr_opt.studies.backtest.days import UNNAMED
from fcr_opt.studies.backtest.history import History, Round, zones_of


def note_second_tenders(dataset: Dataset, rounds: Sequence[Round]) -> None:
    answers = [dataset.published[each.name] for each in rounds if each.name in dataset.published]
    if extra := [answer for answer in answers if answer.second_tender]:
        note(f"only the main tender is used where a second one was held: {when(extra)}")
    if only := [answer for answer in answers if answer.tender > 1]:
        note(f"the second tender is used where it was the only one: {when(only)}")


def note_missing(rounds: Sequence[Round]) -> None:
    held = {(each.date, each.product) for each in rounds if each.date}
    if not held:
        return
    days, products = {day for day, _ in held}, {product for _, product in held}
    first, last = min(days).toordinal(), max(days).toordinal()
    gaps = [day for number in range(first, last) if (day := datetime.date.fromordinal(number)) not in days]
    if gaps:
        note(
            f"the history lacks {len(gaps):,} of its {last - first + 1:,} days. Nothing is filled in, and "
            f"learners carry on across the gaps: {spans(gaps)}"
        )
    if partial := [day for day in days if any((day, product) not in held for product in products)]:
        note(f"some products are missing on {spans(partial)}")


def note_unused_costs(history: History, rounds: Sequence[Round], lag: int) -> None:
    """The costs table's rows that no auction takes. Those for the next day, or for its features, are expected."""
    schedule, coming = history.schedule, history.next_day
    held = {(zone, each.date, each.product or UNNAMED) for each in rounds for zone in zones_of(each)}
    held = {key for key in held if key[0] in schedule.zones}
    used = {schedule.scope_at(*key) for key in held}
    later = {schedule.scope_at(zone, coming, product) for zone, _, product in held}
    used |= {scope for scope in later if scope and (scope.date or history.for_advice)}
    if lag:
        held |= {(zone, coming, product) for zone, _, product in held}
        used |= {schedule.scope_at(zone, days_before(day, lag), product) for zone, day, product in held if day}
    unused = [scope for scope in schedule.entries if scope not in used]
    if history.for_advice and coming:
        unused = [scope for scope in unused if not scope.date or scope.date <= coming]
    products = {None, *(product for _, _, product in held)}
    if unknown := dict.fromkeys(repr(scope.product) for scope in unused if scope.product not in products):
        note(f"the costs table has products that no auction has: {some(unknown)}")
    for zone in schedule.zones:
        days = {scope.date for scope in unused if scope.zone == zone and scope.product in products}
        if None in days:
            note(f"the costs table has rows for {zone} without a date that apply to no auction of the history")
        if dated := spans(filter(None, days)):
            note(f"the costs table has rows for {zone} that apply to no auction of the history: {dated}")


def days_before(day: datetime.date, days: int) -> datetime.date:
    return datetime.date.fromordinal(max(1, day.toordinal() - days))


def when(rounds: Sequence[Round]) -> str:
    if all(each.date for each in rounds):
        return spans(each.date for each in rounds if each.date)
    return some((repr(each.name) for each in rounds), 8)


def spans(days: Iterable[datetime.date]) -> str:
    """Days as ranges, as in "2022-01-01 to 2022-01-03, 2022-02-01"."""
    runs: list[list[datetime.date]] = []
    for day in sorted(set(days)):
        if runs and (day - runs[-1][1]).days == 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return some((str(first) if first == last else f"{first} to {last}" for first, last in runs), 8)

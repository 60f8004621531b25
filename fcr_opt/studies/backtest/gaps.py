"""Notes on what a history lacks. Nothing is filled in."""

import datetime
from collections.abc import Iterable, Sequence

from fcr_opt.data.dataset import Dataset
from fcr_opt.studies.backtest.history import Round


def second_tenders(dataset: Dataset, rounds: Sequence[Round]) -> list[str]:
    answers = [dataset.published[each.name] for each in rounds if each.name in dataset.published]
    notes = []
    if extra := [answer for answer in answers if answer.second_tender]:
        notes.append(f"only the main tender is used where a second one was held: {when(extra)}")
    if only := [answer for answer in answers if answer.tender > 1]:
        notes.append(f"the second tender is used where it was the only one: {when(only)}")
    return notes


def missing(rounds: Sequence[Round]) -> list[str]:
    held = {(each.date, each.product) for each in rounds if each.date}
    if not held:
        return []
    days, products = {day for day, _ in held}, {product for _, product in held}
    first, last = min(days).toordinal(), max(days).toordinal()
    gaps = [day for number in range(first, last) if (day := datetime.date.fromordinal(number)) not in days]
    notes = []
    if gaps:
        notes.append(
            f"the history lacks {len(gaps):,} of its {last - first + 1:,} days. Nothing is filled in, and "
            f"learners carry on across the gaps: {spans(gaps)}"
        )
    if partial := [day for day in days if any((day, product) not in held for product in products)]:
        notes.append(f"some products are missing on {spans(partial)}")
    return notes


def when(rounds: Sequence[Round]) -> str:
    if all(each.date for each in rounds):
        return spans(each.date for each in rounds if each.date)
    return _listed([repr(each.name) for each in rounds])


def spans(days: Iterable[datetime.date]) -> str:
    """Days as ranges, as in "2022-01-01 to 2022-01-03, 2022-02-01"."""
    runs: list[list[datetime.date]] = []
    for day in sorted(set(days)):
        if runs and (day - runs[-1][1]).days == 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return _listed([str(first) if first == last else f"{first} to {last}" for first, last in runs])


def _listed(items: list[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")

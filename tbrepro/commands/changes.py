"""What moved in a run, as `check` and `run` print it."""

from collections.abc import Iterator

from tbrepro.book.drift import ABSENT, Drift, Kind


def print_changes(found: dict[str, list[Drift]], outcome: str) -> None:
    """Each chapter's changed inputs, changed verdicts and counts; and only then the detail of any."""
    details = {}
    for key, drifts in found.items():
        if not drifts:
            print(f"{key}: matches the baseline")
            continue
        kinds = {kind: [drift for drift in drifts if drift.kind == kind] for kind in Kind}
        counts = ", ".join(
            f"{kind}s {len({drift.subject for drift in each})}" for kind, each in kinds.items()
        )
        lead = _once(kinds.pop(Kind.INPUT) + kinds.pop(Kind.VERDICT))
        print(f"{key}: {len(drifts)} {outcome}", *lead, f"In all: {counts}", sep="\n  ")
        details[key] = sum(kinds.values(), [])
    for key in filter(details.get, details):
        print(f"{key}, in detail:", *_once(details[key]), sep="\n  ")


def print_moves(moved: list[Drift]) -> None:
    """A what-if leaves out the book's conclusions, so a number that is only absent has not moved."""
    verdicts = [drift for drift in moved if drift.kind == Kind.VERDICT]
    numbers = [drift for drift in moved if drift.kind == Kind.NUMBER and ABSENT not in (drift.old, drift.new)]
    exhibits = dict.fromkeys(drift.subject for drift in moved if drift.kind == Kind.EXHIBIT)
    for title, rows in [("Verdicts", verdicts), ("Numbers", numbers), ("Exhibits", exhibits)]:
        print(f"{title} that moved:{'' if rows else ' none'}", *rows, sep="\n  ")


def _once(drifts: list[Drift]) -> Iterator[str]:
    """A line for each change, with the places of its repeats. Two inputs or two verdicts are never one."""
    groups: dict[object, list[Drift]] = {}
    for drift in drifts:
        subject = drift.subject * (drift.kind in (Kind.INPUT, Kind.VERDICT))
        groups.setdefault((subject, drift.words or f"{drift.old} {drift.new}"), []).append(drift)
    for first, *others in groups.values():
        places = dict.fromkeys(
            each.detail if each.subject == first.subject else each.subject for each in others
        )
        yield str(first) + f"\n    and {len(others)} more the same: {'; '.join(places)}" * bool(others)

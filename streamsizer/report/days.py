"""How demand files were read, for the terminal."""

from collections.abc import Sequence

from streamsizer.demand.profile import Profile, Skipped
from streamsizer.report.columns import table


def days_text(
    notes: Sequence[str], profiles: Sequence[Profile], skipped: Sequence[Skipped], unit: str, bridged: dict[str, float]
) -> str:
    """How files were read: what was inferred, the first and last days, and every skipped one."""
    shown = profiles if len(profiles) <= 10 else [*profiles[:5], *profiles[-5:]]
    rows = [[day.id, f"{day.values[0]:.6g}", f"{day.values.min():.6g}", f"{day.values.max():.6g}"] for day in shown]
    if len(shown) < len(profiles):
        rows.insert(5, ["…", "", "", ""])
    parts = ["\n".join(notes), f"{len(profiles)} profiles, in {unit}; --json gives every value."]
    if rows:
        parts.append(table([["id", "first slot", "lowest", "highest"], *rows]))
    if lines := [f"{day.id} has {bridged[day.id]:g} minutes bridged" for day in profiles if day.id in bridged]:
        parts.append("\n".join(lines))
    if skipped:
        parts.append(f"{len(skipped)} skipped:\n" + "\n".join(f"{day.id} {day.reason}" for day in skipped))
    return "\n\n".join(parts)

"""Amounts as people read them."""

from pathlib import Path

TOO_LARGE = (
    "A task may need more time or memory than a worker has: "
    "raise those, or start again with a lower storage.tile_sites."
)
_LOG_LINES = 15
_LOG_BYTES = 8000


def size(count_bytes: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count_bytes < 999.5 or unit == "TB":
            break
        count_bytes /= 1000
    return f"{count_bytes:.1f} {unit}" if count_bytes < 9.95 and unit != "B" else f"{count_bytes:,.0f} {unit}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def counted(number: int, noun: str) -> str:
    plural = "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{'' if number == 1 else plural}"


def log_end(path: Path) -> str:
    """The last lines of a log, indented."""
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _LOG_BYTES, 0))
            lines = file.read().decode(errors="replace").splitlines()
    except OSError:
        return ""
    return "\n".join(f"    {line}" for line in lines[-_LOG_LINES:])

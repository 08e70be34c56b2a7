"""Units as headers spell them."""

import math
import re
import unicodedata


def _spellings(*rows: tuple[float, str]) -> dict[str, float]:
    return {word: size for size, words in rows for word in words.split()}


SECONDS = _spellings(
    (1e-9, "ns nsec nanosecond nanoseconds"),
    (1e-6, "us μs usec micros microsecond microseconds"),
    (1e-3, "ms msec millis millisecond milliseconds"),
    (1.0, "s sec secs second seconds"),
    (60.0, "min mins minute minutes"),
    (3600.0, "h hr hrs hour hours"),
    (86400.0, "d day days"),
)
METRES = _spellings(
    (1e-3, "mm millimetre millimetres millimeter millimeters"),
    (1e-2, "cm centimetre centimetres centimeter centimeters"),
    (1.0, "m metre metres meter meters"),
    (0.0254, "in inch inches"),
    (0.3048, "ft foot feet"),
)
RADIANS = _spellings((1.0, "rad radian radians"), (math.pi / 180, "deg ° degree degrees"))
NEWTONS = _spellings((1.0, "n newton newtons"), (1e3, "kn"), (4.4482216152605, "lbf"))
VOLTS = _spellings((1.0, "v volt volts"), (1e-3, "mv"))
_KINDS = (SECONDS, METRES, RADIANS, NEWTONS, VOLTS)

_BRACKETED = re.compile(r"(.*?)[\[({]([^\[\](){}]*)[\])}]", re.DOTALL)
_SUFFIXES = {"ns", "us", "ms", "s", "sec", "mm", "cm", "m", "ft", "rad", "deg", "v", "mv", "kn"}


def plain(text: str) -> str:
    """Text as it is compared: without case, accents' encoding or spare blanks."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_unit(text: str) -> bool:
    word = plain(text)
    return any(word in kind for kind in _KINDS) or word in ("m/s", "m/s2", "m/s^2", "nm", "pa", "g")


def factor(unit: str, wanted: str) -> float | None:
    """What turns `unit` into `wanted`, or None if they measure different things."""
    have, want = plain(unit), plain(wanted)
    if have == want:
        return 1.0
    return next((k[have] / k[want] for k in _KINDS if have in k and want in k), None)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in `Heave [m]`, `outz(mm)`, `eta / cm` or `roll_deg`."""
    heading = heading.strip()[:200]
    if match := _BRACKETED.fullmatch(heading):
        return match[1].strip(" _"), match[2].strip()
    match = re.fullmatch(r"(.*[^\s_/,])[\s_/,]+(\w+)", heading)
    if match and plain(match[2]) in _SUFFIXES | {"seconds", "metres", "meters", "volts"}:
        return match[1].removesuffix(" in"), match[2]
    return heading, ""

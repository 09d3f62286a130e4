"""How much a file may ask for. Far above real use, so that a damaged file fails quickly."""

from pathtracer.errors import InputError

MOST_PIXELS = 2**29  # 32768 x 16384
MOST_TRIANGLES = 2**27
MOST_FILE_BYTES = 2**33
"""Of one file, after decompression too."""


def check_limit(name: object, what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(
            f"{name}: {count:,} {what} are more than the limit of {limit:,}; "
            "the file is damaged, or must be made smaller"
        )

"""Options that take several numbers."""

import math

from regionrisk.errors import InputError


def positive_numbers(text: str, option: str) -> list[float]:
    """Read numbers parted by commas or spaces.

    >>> positive_numbers("0.2, 1", "--periods")
    [0.2, 1.0]
    """
    try:
        numbers = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(0 < number < math.inf for number in numbers):
        raise InputError("number_lists.not_positive", option=option, text=text)
    return numbers

"""What each command of the command line does."""

from argparse import Namespace as Arguments

from tbrepro.common.errors import InputError


def settings(arguments: Arguments) -> dict[str, str]:
    values = {}
    for setting in arguments.set:
        name, sign, value = (part.strip() for part in setting.partition("="))
        if not (name and sign and value):
            raise InputError(f"--set needs NAME=VALUE, not {setting!r}")
        values[name] = value
    return values

"""The command line: each command declares its flags, and calls a function of `regionrisk.api`."""

import gc


def main() -> None:
    """Run the command named on the command line."""
    # Start-up makes a great many lasting objects, and searching them for cycles is wasted time.
    gc.set_threshold(200_000)
    from regionrisk.cli.app import main as run_command

    try:
        run_command()
    finally:
        gc.freeze()  # nor need they be searched on the way out

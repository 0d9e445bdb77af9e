"""The `evreport` program."""

from evreport.cli import main
from evreport.core.startup import ending_quickly, with_stack_room


def run() -> None:
    with ending_quickly():
        with_stack_room(main)


if __name__ == "__main__":
    run()

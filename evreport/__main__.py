"""The `evreport` program."""

from evreport.cli import main

if __name__ == "__main__":
    main()

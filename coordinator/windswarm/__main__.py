"""`python -m windswarm` is the `windswarm` command."""

from windswarm.cli import main

if __name__ == "__main__":
    main(prog_name="windswarm")

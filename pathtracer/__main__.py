"""`python -m pathtracer`."""

from pathtracer.cli import main

if __name__ == "__main__":
    main()

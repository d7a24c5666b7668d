"""``python -m capfl_cli``, for where the scripts folder is not on the path."""

from capfl_cli.app import main

if __name__ == "__main__":
    main()

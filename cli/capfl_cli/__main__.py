"""The start of ``capfl``, and of ``python -m capfl_cli``. It sees to Ctrl-C before the slow imports begin."""

import sys


def main() -> None:
    try:
        import signal

        from capfl_cli import app

        try:
            app.main()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command is done, and Python is only tidying up
    except (KeyboardInterrupt, ImportError, RuntimeError) as error:
        import json

        from capfl_cli.interrupts import INTERRUPTED, STOPPED, asks_for_json, stems_from_ctrl_c

        if not stems_from_ctrl_c(error):
            raise
        event = json.dumps({"event": "error", "message": STOPPED})
        sys.stderr.write(f"{event}\n" if asks_for_json(sys.argv) else f"Interrupted: {STOPPED}\n")
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()

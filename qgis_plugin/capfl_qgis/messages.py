"""What ``capfl --progress json`` prints, passed on to the log and the progress bar of a tool."""

from __future__ import annotations

import html
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from time import monotonic
from typing import Any

_SECONDS_BETWEEN_COSTS = 2
_FIGURES = {"cost": "cost", "lower_bound": "bound", "aim_value": "best", "aim_bound": "bound"}


class Messages:
    def __init__(self, feedback: Any, labels: Mapping[str, str], copies: Path) -> None:
        """`labels` holds what the dialog calls each option. The folder `copies` is cut out of messages."""
        self.error: str | None = None
        self._feedback, self._labels, self._copies = feedback, labels, copies
        self._warnings: set[str] = set()
        self._step, self._shown_at = "", 0.0

    def read(self, line: str) -> None:
        try:
            event = json.loads(line)
            kind = event["event"]
        except (ValueError, KeyError, TypeError):
            self._show_text(line)
            return
        if kind == "progress":
            self._show_progress(event)
        elif kind == "warning":
            self.warn(event["message"])
        elif kind == "error":
            self.error = self._for_the_dialog(event["message"])

    def warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            self._feedback.pushWarning(self._for_the_dialog(message))

    def _show_text(self, line: str) -> None:
        if hasattr(self._feedback, "pushFormattedMessage"):  # since QGIS 3.36; it keeps tables in line
            style = "font-family: monospace; white-space: pre-wrap"
            self._feedback.pushFormattedMessage(f'<span style="{style}">{html.escape(line)}</span>', line)
        else:
            self._feedback.pushConsoleInfo(line)

    def _show_progress(self, event: Mapping[str, Any]) -> None:
        # Each text is also a line in the log, so a search gets one only now and then.
        figures = [
            f"{name} {figure:,.{0 if figure >= 1000 or figure == int(figure) else 2}f}"
            for key, name in _FIGURES.items()
            if (figure := event.get(key))
        ]
        if event["step"] != self._step or (figures and monotonic() > self._shown_at + _SECONDS_BETWEEN_COSTS):
            self._step, self._shown_at = event["step"], monotonic()
            self._feedback.setProgressText(f"{self._step}: {', '.join(figures)}" if figures else self._step)
        self._feedback.setProgress(
            min(100, 100 * (event["done"] or 0) / event["total"]) if event["total"] else 0
        )

    def _for_the_dialog(self, message: str) -> str:
        """The message, followed by the dialog's label for each option that it names."""
        message = message.replace(f"{self._copies}{os.sep}", "")
        named = dict.fromkeys(re.findall(r"(?<![\w-])--[a-z][a-z-]*", message))
        if places := [f'{flag} is "{self._labels[flag]}"' for flag in named if flag in self._labels]:
            message += f"\nIn this tool, {'; '.join(places)}."
        return message

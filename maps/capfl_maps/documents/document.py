"""What a document is made of. All text is plain text: the writers escape it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass

from capfl_maps.headlines import Headline


@dataclass(frozen=True)
class Badge:
    """A site's mark on a disc, as on the map."""

    text: str
    colour: str


@dataclass(frozen=True)
class Bar:
    """A figure with a bar beside it."""

    text: str
    share: float
    colour: str


@dataclass(frozen=True)
class Name:
    """A name, followed in small type by its id if that differs, and by any remark."""

    text: str
    id: str
    remark: str = ""

    @property
    def small(self) -> str:
        return ", ".join(filter(None, ["" if self.id == self.text else self.id, self.remark]))


@dataclass(frozen=True)
class Link:
    text: str
    path: str
    """The path is relative to the page."""


Cell = str | Badge | Bar | Name | Link


@dataclass(frozen=True)
class Column:
    title: str
    unit: str = ""
    is_text: bool = False
    """Text is set left, and takes the spare width; figures are set right."""


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] = ()


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_note: bool = False


@dataclass(frozen=True)
class Points:
    """Short statements, each with its subject in the margin."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Picture:
    png: bytes
    description: str
    """For readers who cannot see it."""


@dataclass(frozen=True)
class SideBySide:
    """Pictures in two columns, or in one on a phone, each under its caption if it has one."""

    pictures: Sequence[tuple[str, Picture]]


Block = Paragraph | Points | Table | Picture | SideBySide


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    headlines: Sequence[Headline]
    sections: Sequence[Section]
    """A section without blocks is not shown."""
    links: Sequence[Link] = ()
    question: str = ""
    answer: str = ""


def texts_of(part: object) -> Iterator[str]:
    """Every piece of text in a document or a part of one, for the choice of fonts."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | tuple):
        for item in part:
            yield from texts_of(item)
    elif is_dataclass(part):
        yield from texts_of(list(vars(part).values()))

"""Shows the messages in a report's tables and lists in the console's own wording."""

from dataclasses import replace
from typing import TypeVar

from surveillance.messages import Message, in_console
from surveillance.wording.document import Bullets, Cell, Table

AnyBlock = TypeVar("AnyBlock")


def with_console_wording(block: AnyBlock) -> AnyBlock:
    if isinstance(block, Bullets):
        return replace(block, items=[item.in_console if isinstance(item, Message) else item for item in block.items])
    if isinstance(block, Table):
        return replace(block, rows=[[_worded(cell) for cell in row] for row in block.rows])
    return block


def _worded(cell: Cell) -> Cell:
    if isinstance(cell.text, Message) or isinstance(cell.note, Message):
        return cell._replace(text=in_console(cell.text), note=in_console(cell.note))
    return cell

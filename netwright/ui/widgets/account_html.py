"""The account of the data as HTML, for pages and reports. Unlike a grid, it wraps on a phone."""

from html import escape

from netwright import accounts
from netwright.wording import without_flags
from solvers.model.instance import Table

_MOST_ENTRIES = 80
# The greys are translucent, so that they suit both themes.
STYLE = """
.account { display: grid; gap: 1rem 2rem; align-items: start; font-size: .9rem;
  grid-template-columns: repeat(auto-fit, minmax(min(19rem, 100%), 1fr)); }
.account table { width: 100%; max-width: 44rem; border-collapse: collapse; }
.account caption { caption-side: top; text-align: left; font-weight: 600; color: inherit;
  padding: 0 0 .2rem; overflow-wrap: anywhere; }
.account td { padding: .2rem .5rem .2rem 0; border: 0; border-top: 1px solid #8883;
  text-align: left; vertical-align: top; white-space: normal; overflow-wrap: anywhere; }
.account td:first-child { width: 1.3rem; }
.account td:nth-child(2) { width: 40%; }
.account td:last-child { text-align: right; padding-right: 0; white-space: nowrap; }
.account .used td:first-child { color: #009e73; }
.account .unused { opacity: .65; }
"""


def account_html(account: Table) -> str:
    tables = []
    for place, entries in accounts.by_table(account).items():
        rows = [_row(entry) for entry in entries[:_MOST_ENTRIES]]
        if (more := len(entries) - _MOST_ENTRIES) > 0:
            rest = f"And {more:,} more, which a result's downloads list."
            rows.append(f'<tr class="unused"><td></td><td colspan="3">{rest}</td></tr>')
        tables.append(f"<table><caption>{escape(place)}</caption>{''.join(rows)}</table>")
    return f'<div class="account">{"".join(tables)}</div>'


def _row(entry: accounts.Entry) -> str:
    texts = ("✓" if entry.used else "–", entry.part, without_flags(entry.use), entry.unit)
    cells = "".join(f"<td>{escape(text)}</td>" for text in texts)
    return f'<tr class="{"used" if entry.used else "unused"}">{cells}</tr>'

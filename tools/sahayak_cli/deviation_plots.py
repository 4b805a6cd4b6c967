"""Deviation charges as one page that needs no internet."""

import sys
from collections import Counter
from html import escape
from pathlib import Path

from plotly.subplots import make_subplots

from sahayak_settlement.workflows.dsm.bills import CheckedBills
from sahayak_shared.blocks import block_start
from sahayak_shared.errors import BadInput


def save_plot(checked: CheckedBills, path: Path) -> None:
    """Several entities are added up."""
    titles = ("Each block (Rs)", "By frequency band (Rs)", "By slice (Rs)")
    figure = make_subplots(rows=3, cols=1, vertical_spacing=0.1, subplot_titles=titles)
    for name, column in (("Ours", "charge_rs"), ("Published", "published_rs")):
        sums: dict[str, float] = {}
        for block in checked.blocks:
            if (amount_rs := getattr(block, column)) is not None:
                at = f"{block_start(block.date, block.block):%Y-%m-%d %H:%M}"
                sums[at] = sums.get(at, 0) + float(amount_rs)
        times = sorted(sums)
        style = {"marker_size": 4, "mode": "markers"} if name == "Published" else {"mode": "lines"}
        figure.add_scatter(x=times, y=[sums[at] for at in times], name=name, row=1, col=1, **style)
    for row, shares in ((2, "by_band"), (3, "by_slice")):
        net_rs: Counter[str] = Counter()
        for entity in checked.entities:
            net_rs.update({share.name: share.net_rs for share in getattr(entity, shares)})
        amounts = [float(amount) for amount in net_rs.values()]
        figure.add_bar(x=list(net_rs), y=amounts, row=row, col=1, showlegend=False)
    count = len(checked.entities)
    whose = checked.entities[0].provider if count == 1 else f"{count} entities"
    lines = [f"Deviation charges of {whose}. A positive amount is paid by the pool."]
    lines += [f"{checked.unpriced_blocks} blocks are not priced."] * bool(checked.unpriced_blocks)
    title = "<br>".join(map(escape, [*lines, *checked.untested]))
    figure.update_layout(
        title={"text": title, "font_size": 14}, template="plotly_white", height=1000
    )
    try:
        page = figure.to_html(include_plotlyjs=True, config={"displaylogo": False})
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(path)) from error
    print(f"The plot is in {path}", file=sys.stderr)

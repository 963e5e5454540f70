"""Tabs whose content is drawn, and starts its own work, only while they are open. The address says which is."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl

import dash_mantine_components as dmc
from dash import Input, State, clientside_callback, html

from components.common.shell import ShellId

# The label and the layout of each tab, by its key.
Tabs = Mapping[str, tuple[str, Callable[[], Any]]]

QUERY = State(ShellId.ADDRESS, "search")
"""The query with which the page was opened, for a callback that draws tabs."""


def named_tab(query: str | None) -> str:
    """The key in a query such as "?tab=bounds", whether or not such a tab exists."""
    return dict(parse_qsl((query or "").removeprefix("?"))).get("tab", "")


def opening_tab(tabs: Tabs, query: str | None, moved: Mapping[str, str] | None = None) -> str:
    """The tab that the query names, or else the first.

    `moved` keeps old bookmarks working: it gives, for the key of a former tab, the tab that holds its content.
    """
    key = named_tab(query)
    key = (moved or {}).get(key, key)
    return key if key in tabs else next(iter(tabs))


def keep_tab_in_address(tabs: Tabs, bar_id: str, part_id: str | None = None) -> None:
    """Call once for each page with tabs. The first tab has the page's plain address.

    While a part of a tab is open, in the accordion `part_id`, the address names that instead.
    """
    # Not through dcc.Location, which would load the page again.
    write = f"""(first, second) => {{
        const address = new URL(window.location), key = first || second;
        if (key === {next(iter(tabs))!r}) address.searchParams.delete("tab");
        else address.searchParams.set("tab", key);
        window.history.replaceState(window.history.state, "", address);
    }}"""
    clientside_callback(write, Input(bar_id, "value"), prevent_initial_call=True)
    if part_id:
        clientside_callback(write, Input(part_id, "value"), State(bar_id, "value"), prevent_initial_call=True)


def tab_bar(tabs: Tabs, opened: str, **props: Any) -> dmc.Tabs:
    labels = [dmc.TabsTab(label, value=key) for key, (label, _) in tabs.items()]
    return dmc.Tabs(dmc.TabsList(labels), value=opened, **props)


def tab_content(tabs: Tabs, key: str) -> html.Div:
    """One tab's layout. Its React key keeps the previous tab's components from being reused."""
    _, layout = tabs[key]
    return html.Div(layout(), key=key)

"""Passes the changes of live controls to the server, one request at a time.

Dash sends a request for every step of a drag and discards each answer that a newer request has overtaken,
so a picture would stand still while its slider moves. Here changes wait in the browser until the previous
answer is in, and only the latest value of each control is sent.
"""

import uuid
from collections.abc import Mapping
from typing import Any

from dash import Input, Output, clientside_callback

_RELAY = """
function (answer) {
    const {callback_context, set_props} = window.dash_clientside;
    const PATIENCE_MILLISECONDS = 5000;
    const relay = ((window.copulaRelays ??= {})["REQUEST_ID"] ??= {known: new Map(), waiting: new Map()});
    const answered = answer.token !== relay.token;
    if (answered) {
        Object.assign(relay, {token: answer.token, sentAt: 0});
        if (answer.opening) {
            relay.known.clear();
            relay.waiting.clear();
        }
    }
    for (const {id, property, value} of callback_context.inputs_list.slice(1).flat()) {
        const due = answered && id.key in answer.values;
        const asAnswered = due && value === answer.values[id.key];
        if (relay.known.has(id.key) && relay.known.get(id.key) !== value && !asAnswered) {
            relay.waiting.delete(id.key);  // so that changes keep their order
            relay.waiting.set(id.key, value);
        }
        relay.known.set(id.key, value);
        if (due && !asAnswered && !relay.waiting.has(id.key)) {
            relay.known.set(id.key, answer.values[id.key]);
            set_props(id, {[property]: answer.values[id.key]});
        }
    }
    const opening = answered && answer.opening;
    if ((opening || relay.waiting.size) && Date.now() - relay.sentAt > PATIENCE_MILLISECONDS) {
        relay.sentAt = Date.now();
        set_props("REQUEST_ID", {data: {changes: [...relay.waiting], sentAt: relay.sentAt}});
        relay.waiting.clear();
    }
    return window.dash_clientside.no_update;
}
"""


def relay_changes(request_id: str, answer_id: str, *controls: Input) -> None:
    """Write the changes of `controls`, whose ids have a "key", to a store as (key, value) pairs.

    The callback that listens to it must write an `answer` to the other store, and must not have an initial
    call: Dash would hold the relay back meanwhile, and early changes would be lost. The relay sends the
    first request itself.
    """
    # Dash calls a callback when its controls appear only if it has an output. This one is never written.
    unused = Output(request_id, "clear_data")
    clientside_callback(_RELAY.replace("REQUEST_ID", request_id), unused, Input(answer_id, "data"), *controls)


def answer(values: Mapping[str, Any], opening: bool = False) -> dict[str, Any]:
    """The value that each control should now have. `opening` marks the answer that a page starts with."""
    return {"token": uuid.uuid4().hex, "values": dict(values), "opening": opening}

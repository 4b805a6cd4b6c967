// The one live feed, which the header and the screens share, and the grid's own time.

// A cycle and a half. A closed connection is noticed at once; this catches one that has gone quiet.
const SILENCE_MS = 7000;
const listeners = new Set();
let source, watchdog, retry;
let skewMs = 0;

// `state` is "connecting", "live" or "lost". `snapshot` is null unless it is live.
export const feed = { state: "connecting", snapshot: null, heardAt: null };

export const now = () => Date.now() + skewMs;

export function setNow(at) {
  skewMs = Date.parse(at) - Date.now();
}

// A button that is redrawn between a press and its release gets no click, so a redraw waits for it.
const LONGEST_PRESS_MS = 1000;
let pressedAtMs = -Infinity;
let redraw;
addEventListener("pointerdown", () => (pressedAtMs = performance.now()));
addEventListener("pointerup", () => setTimeout(() => (pressedAtMs = -Infinity)));

function tell(changes) {
  Object.assign(feed, changes);
  clearTimeout(redraw);
  if (feed.snapshot && performance.now() - pressedAtMs < LONGEST_PRESS_MS) redraw = setTimeout(tell, 50);
  else listeners.forEach((listener) => listener(feed));
}

export function onFeed(listener, signal) {
  if (signal?.aborted) return;
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
  listener(feed);
}

function lose() {
  stopFeed();
  tell({ state: "lost", snapshot: null });
  retry = setTimeout(startFeed, 1500);
}

export function startFeed() {
  source = new EventSource("/feed");
  watchdog = setTimeout(lose, SILENCE_MS);
  source.onerror = () => {
    // Refused, as against cut off: the cookie may have expired.
    if (source.readyState === EventSource.CLOSED) dispatchEvent(new Event("feed-refused"));
    lose();
  };
  source.onmessage = (event) => {
    const snapshot = JSON.parse(event.data);
    if (snapshot.signed_out) return dispatchEvent(new Event("signed-out"));
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    if (snapshot.status) setNow(snapshot.status.now);
    tell({ state: "live", snapshot, heardAt: now() });
  };
}

export function stopFeed() {
  source?.close();
  clearTimeout(watchdog);
  clearTimeout(retry);
}

export const SERVICES = ["ace", "reserves", "dispatch", "performance", "settlement"];

export const activeAlarms = (snapshot) =>
  SERVICES.flatMap((service) =>
    (snapshot[`alarms_${service}`]?.items ?? []).map((alarm) => ({ ...alarm, service })),
  );

// The page's frame, and choosing the screen.

import { request, user } from "./api.js";
import { badge, button, el, fill, notice } from "./dom.js";
import { activeAlarms, now, onFeed, setNow, startFeed, stopFeed } from "./feed.js";
import { blockOf, clock, dayOf, shortDay } from "./format.js";
import { current } from "./routes.js";
import { accounts } from "./screens/accounts.js";
import { adequacy } from "./screens/adequacy.js";
import { alarms } from "./screens/alarms.js";
import { audit } from "./screens/audit.js";
import { commissioning } from "./screens/commissioning.js";
import { live } from "./screens/live.js";
import { market } from "./screens/market.js";
import { performance } from "./screens/performance.js";
import { providers } from "./screens/providers.js";
import { reserves } from "./screens/reserves.js";
import { isEmpty, setUp } from "./screens/set-up.js";
import { keepSignedIn, signInPage } from "./signing-in.js";

// Each screen, and the roles that it would have nothing for.
const SCREENS = {
  live: ["Live", live, ["exchange"]],
  alarms: ["Alarms", alarms, ["exchange"]],
  adequacy: ["Adequacy", adequacy, ["exchange", "provider", "sldc"]],
  providers: ["Providers", providers, ["exchange"]],
  commissioning: ["Commissioning", commissioning, ["exchange"]],
  reserves: ["Reserves", reserves, []],
  market: ["Market", market, []],
  performance: ["Performance", performance, ["exchange", "viewer"]],
  accounts: ["Accounts", accounts, ["exchange", "viewer"]],
  audit: ["Audit log", audit, ["exchange", "viewer", "provider", "sldc", "rldc", "rpc"]],
  "set-up": ["Set-up", setUp, ["exchange", "viewer", "provider", "sldc", "rpc", "auditor"]],
};

const root = document.documentElement;
root.dataset.theme =
  localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");

function statusBanner({ state, snapshot, heardAt }) {
  const since = heardAt ? ` since ${clock(heardAt)} IST` : "";
  if (state === "lost") return el(".banner.bad", `✕ FEED LOST${since}. Nothing here is live. Reconnecting…`);
  const down = snapshot?.down ?? [];
  if (snapshot?.problems?.length) {
    const silent = down.length ? ` Not answering: ${down.join(", ")}.` : "";
    return el(".banner.bad", `✕ ${snapshot.problems.join(". ")}.${silent}`);
  }
  return down.length
    ? el(".banner.bad", `✕ Not answering: ${down.join(", ")}. Its figures and alarms are hidden.`)
    : null;
}

function alarmCount({ snapshot }) {
  if (!snapshot) return null;
  const unseen = activeAlarms(snapshot).filter((alarm) => !alarm.acknowledged_at);
  const grave = unseen.some((alarm) => alarm.severity !== "warning");
  return unseen.length ? badge(grave ? "bad" : "warn", `${unseen.length} new`) : null;
}

async function begin(signedIn) {
  Object.assign(user, signedIn);
  if (!location.hash.slice(2) && (await isEmpty())) history.replaceState(null, "", "#/set-up");
  setNow(signedIn.now);
  const open = Object.entries(SCREENS).filter(([, [, , closedTo]]) => !closedTo.includes(user.role));
  const [main, banner, count, time] = [
    el("main", { tabindex: -1 }),
    el("div", { role: "alert" }),
    el("span"),
    el("span.clock"),
  ];
  const links = open.map(([key, [title]]) =>
    el("a", { href: `#/${key}` }, title, key === "alarms" && [" ", count]),
  );
  let leaving = new AbortController();

  function show() {
    const { screen, params } = current();
    const [key, [title, draw]] = open.find(([name]) => name === screen) ?? open[0];
    if (key !== screen) history.replaceState(null, "", `#/${key}`);
    leaving.abort();
    leaving = new AbortController();
    links.forEach((link) =>
      link.hash === `#/${key}`
        ? link.setAttribute("aria-current", "page")
        : link.removeAttribute("aria-current"),
    );
    document.title = `${title} · Sahayak${user.simulated ? " (simulated)" : ""}`;
    fill(main, draw(params, leaving.signal));
  }

  function switchTheme() {
    localStorage.theme = root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    show();
  }

  const signOut = () => request("DELETE", "/session").finally(() => location.reload());
  fill(
    document.body,
    el("button.skip", { onclick: () => main.focus() }, "Skip to the screen"),
    el(
      ".top",
      user.simulated && el(".banner.warn", "SIMULATED: no real grid, plant or payment"),
      el(
        "header",
        el("strong", "Sahayak"),
        el("nav", { "aria-label": "Screens" }, links),
        time,
        el("span.who.muted", `${[user.role, user.party].filter(Boolean).join(" ")}: ${user.name}`),
        button("Theme", switchTheme),
        button("Sign out", signOut),
      ),
      banner,
    ),
    main,
    el(
      "footer",
      "Swagger UI:",
      Object.entries(user.docs).map(([name, href]) => el("a", { href, target: "_blank" }, name)),
    ),
  );
  const tick = () =>
    (time.textContent = `${shortDay(dayOf(now()))} ${clock(now())} IST · block ${blockOf(now())}`);
  tick();
  setInterval(tick, 1000);
  onFeed((feed) => {
    const next = statusBanner(feed);
    // Only on a change, or a screen reader would repeat it every cycle.
    if ((next?.textContent ?? "") !== banner.textContent) fill(banner, next);
    fill(count, alarmCount(feed));
  });
  addEventListener("hashchange", show);
  addEventListener("signed-out", () => (stopFeed(), location.reload()), { once: true });
  addEventListener("feed-refused", () =>
    request("GET", "/session").then(
      (still) => still || location.reload(),
      () => {},
    ),
  );
  startFeed();
  keepSignedIn();
  show();
}

async function start() {
  const { screen, rest: code } = current();
  fill(document.body, el("main", notice("Loading…")));
  try {
    if (screen === "sign-in") history.replaceState(null, "", "#/");
    const signedIn = await (screen === "sign-in"
      ? request("POST", "/session", { code })
      : request("GET", "/session"));
    if (signedIn) begin(signedIn);
    else signInPage(begin);
  } catch (error) {
    signInPage(begin, error);
  }
}

// A link pasted into a tab that is already here changes only the part after the "#".
addEventListener("hashchange", (event) => {
  if (current().screen === "sign-in") {
    event.stopImmediatePropagation();
    location.reload();
  }
});
start();

// Signing in with a token or through the organisation's provider, and staying signed in.

import { Problem, request, user } from "./api.js";
import { el, field, fill } from "./dom.js";
import { startFeed, stopFeed } from "./feed.js";
import { explain } from "./loading.js";

// Not through `request`: a refused renewal must not sign out someone whose token is still good.
async function renewed() {
  const reply = await fetch("/session/oidc/renewal", { method: "POST", headers: { "X-CSRF-Token": "" } });
  return reply.ok ? reply.json() : null;
}

// A provider may let each refresh token be used once, so windows take turns.
const renew = () => (navigator.locks?.request("renewal", renewed) ?? renewed()).catch(() => null);

export function keepSignedIn(leftS = user.expires_in_s) {
  if (!user.renews || leftS < 2) return;
  // At half its life, and again at half of what is left for as long as the provider is away.
  const waitS = Math.min(leftS / 2, 3600);
  setTimeout(async () => {
    const again = await renew();
    if (!again) return keepSignedIn(leftS - waitS);
    if (again.role !== user.role || again.party !== user.party) return location.reload();
    Object.assign(user, again);
    // The feed was opened with the old token.
    stopFeed();
    startFeed();
    keepSignedIn();
  }, 1000 * waitS);
}

export async function signInPage(begin, problem) {
  const provider = await request("GET", "/session/oidc").catch(() => ({}));
  const resumed = !problem && provider.can_renew && (await renew());
  if (resumed) return begin(resumed);
  if (provider.problem) problem = new Problem(401, { detail: provider.problem });
  const outcome = el("div", { role: "alert" }, problem && explain(problem));
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      begin(await request("POST", "/session", { token: event.target.token.value.trim() }));
    } catch (error) {
      fill(outcome, explain(error));
    }
  };
  const link = el("a.button.primary", { href: "/session/oidc/start" }, "Sign in with your organisation");
  const form = el(
    "form.panel.sign-in",
    { onsubmit },
    el("h1", "Sign in to Sahayak"),
    provider.offered && el("div", link),
    el(
      "p",
      `${provider.offered ? "Or paste a" : "Paste your"} token. Whoever runs Sahayak makes one with `,
      el("code", "sahayak token --role operator"),
      ".",
    ),
    field("Token", "token", { type: "password", required: true, autocomplete: "off" }),
    outcome,
    el("div", el(provider.offered ? "button" : "button.primary", "Sign in")),
  );
  fill(document.body, el("main", form));
  (provider.offered ? link : form.token).focus();
}

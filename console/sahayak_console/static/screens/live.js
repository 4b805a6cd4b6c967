import { isA } from "../api.js";
import { button, el, fill, notice, panel } from "../dom.js";
import { onFeed } from "../feed.js";
import { loaded } from "../loading.js";
import { nextShortfall } from "./adequacy.js";
import { despatchTras, instructionsTable } from "./despatch.js";
import { areaCards, frequency, leadingAreas, statesTable } from "./live/areas.js";
import { enterManualValue, manualValues } from "./live/controls.js";
import { plantsTable } from "./live/plants.js";
import { recentTrends, wholeDay } from "./live/trends.js";

// A part that is drawn afresh from each snapshot. Without one it shows no figure at all.
function following(signal, part, service, draw) {
  const box = el(".stack");
  onFeed(({ state, snapshot }) => {
    if (state === "connecting") fill(box, notice("Loading…"));
    else if (!snapshot) fill(box, notice("✕ Not live: the feed is lost.", "bad"));
    else if (!snapshot[part])
      fill(box, notice(`✕ Not live: ${service} does not answer. Check that it is running.`, "bad"));
    else fill(box, draw(snapshot[part], snapshot));
  }, signal);
  return box;
}

function grid(params, signal) {
  const manual = loaded(manualValues);
  const band = following(signal, "ace", "ace", ({ areas }, snapshot) => frequency(areas, snapshot.band));
  const tras = following(signal, "tras", "dispatch", ({ items }) => instructionsTable(items));
  const controls =
    isA("operator", "rldc", "sldc") &&
    button("Enter a manual value…", () => enterManualValue().then(manual.reload));
  return {
    top: [el(".overview", panel("Frequency", band), recentTrends(signal)), areaCards(signal)],
    middle: el(
      ".halves",
      !isA("sldc") &&
        panel(["TRAS in force", isA("operator") && button("Despatch TRAS…", despatchTras)], tras),
      panel(["Manual values and offsets in force", controls], manual),
    ),
    bottom: [
      !isA("sldc") &&
        panel(
          "States",
          following(signal, "ace", "ace", ({ areas }) =>
            statesTable(areas.filter((area) => !leadingAreas(areas).includes(area))),
          ),
        ),
      wholeDay(params),
    ],
  };
}

export function live(params, signal) {
  const plants = panel(
    "Plants under AGC",
    following(signal, "plants", "dispatch", ({ items }) => plantsTable(items)),
  );
  const { top, middle, bottom } = isA("provider") ? {} : grid(params, signal);
  return [el("h1.unseen", "Live"), top, !isA("provider", "sldc") && nextShortfall(signal), middle, plants, bottom];
}

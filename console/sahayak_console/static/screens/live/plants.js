import { badge, table } from "../../dom.js";
import { clock, number, signed, words } from "../../format.js";

const LINKS = { iec104: "IEC 104", rest: "REST" };

function link({ link, heard_at, actual_mw, signal }) {
  if (signal?.exclusion === "link_lost") return badge("bad", `${LINKS[link]} LOST`);
  if (actual_mw != null) return badge("good", LINKS[link]);
  return badge("bad", `${LINKS[link]} SILENT${heard_at ? ` since ${clock(heard_at)}` : ""}`);
}

function standing({ state, signal }) {
  if (signal?.exclusion) return badge("warn", `out: ${words(signal.exclusion)}`);
  if (state !== "on") return badge("warn", state);
  return signal?.limit ? `held by ${words(signal.limit)}` : signal && "sent in full";
}

const gap = ({ signal, actual_mw }) =>
  signal?.set_point_mw == null || actual_mw == null ? null : actual_mw - signal.set_point_mw;

export function plantsTable(plants) {
  const columns = [
    ["Region", (plant) => plant.region],
    ["Plant", (plant) => plant.name],
    ["Base, ULSP (MW)", (plant) => number(plant.ulsp_mw, 1), "figure"],
    ["DeltaP (MW)", (plant) => signed(plant.signal?.delta_p_mw, 1), "figure"],
    ["Set point (MW)", (plant) => number(plant.signal?.set_point_mw, 1), "figure"],
    ["Output (MW)", (plant) => number(plant.actual_mw, 1), "figure"],
    ["Output − set point (MW)", (plant) => signed(gap(plant), 1), "figure"],
    ["Signal", standing],
    ["Link", link],
  ];
  return table(columns, plants, {
    empty: "No plant is under AGC. Register one with dispatch, at PUT /v1/providers/{id}.",
  });
}

import { isA } from "../api.js";
import { el } from "../dom.js";
import { oneOf, tabs } from "../routes.js";
import { assessments } from "./reserves/assessments.js";
import { backtest } from "./reserves/backtest.js";
import { frcEvents } from "./reserves/frc.js";
import { requirement } from "./reserves/requirement.js";
import { shortfalls, submissions } from "./reserves/submissions.js";
import { uploads } from "./reserves/uploads.js";

export function reserves(params) {
  const insider = !isA("exchange", "provider");
  const parts = Object.entries({
    requirement: ["TRAS requirement", requirement],
    assessments: ["RAS tables", assessments],
    shortfalls: insider && ["RAS2 and shortfalls", shortfalls],
    submissions: ["RAS1: who has submitted", submissions],
    backtest: insider && ["Backtest", backtest],
    frc: isA("operator", "auditor") && ["FRC events", frcEvents],
    uploads: isA("operator", "rldc", "sldc") && ["Upload", uploads],
  }).filter(([, part]) => part);
  const names = Object.fromEntries(parts.map(([key, [name]]) => [key, name]));
  const chosen = oneOf(params.tab, names);
  const [, [, draw]] = parts.find(([key]) => key === chosen);
  return [el(".row", el("h1", "Reserves")), tabs(names, chosen), draw(params)];
}

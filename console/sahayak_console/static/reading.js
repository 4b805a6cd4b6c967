// How an upload was read, and the options that change it.

import { el, field, table } from "./dom.js";
import { number } from "./format.js";

const LISTS = ["column", "ignore_column", "only", "sheet"];
const SINGLES = [
  ...["month_first", "block_end", "time_zone", "time_column", "resample_s"],
  ...["convert_units", "decimal_mark", "latest_revision"],
];

export const readingFields = () => [
  field("Dates are", "month_first", { options: { "": "Day first", true: "Month first" } }),
  el(
    "details",
    el("summary", "If the file is misread"),
    el(
      ".row",
      field("Times mark each block's", "block_end", { options: { "": "Start", true: "End" } }),
      field("Times are in", "time_zone", { options: { "": "What the file says, or IST", UTC: "UTC" } }),
      field("Other units", "convert_units", { options: { "": "Refuse them", true: "Convert them" } }),
      field("Several revisions", "latest_revision", {
        options: { "": "Refuse them", true: "Keep the latest" },
      }),
      field("Decimal mark", "decimal_mark", {
        options: { "": "What the file shows", point: "Point", comma: "Comma" },
      }),
      field("If logged on change, seconds between samples", "resample_s"),
      field("Heading of the time", "time_column"),
      field("Meanings, one NAME=HEADING a line", "column", { multiline: true, rows: 2 }),
      field("Headings to leave out, one a line", "ignore_column", { multiline: true, rows: 2 }),
      field("Only rows with HEADING=VALUE", "only", { multiline: true, rows: 2 }),
      field("Only these sheets, one a line", "sheet", { multiline: true, rows: 2 }),
    ),
  ),
];

const lines = (text) =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

export const readingOptions = (form) =>
  Object.fromEntries([
    ...SINGLES.map((name) => [name, form.get(name)]),
    ...LISTS.map((name) => [name, lines(form.get(name))]),
  ]);

function sheetRead(sheet) {
  const place = sheet.sheet ? `${sheet.file}, sheet ${sheet.sheet}` : sheet.file;
  const unit = (column) =>
    column.converted_from ? `${column.unit}, converted from ${column.converted_from}` : column.unit;
  const rows = [
    ...sheet.columns.map((column) => [column.heading, `Read as ${column.read_as}`, unit(column)]),
    ...sheet.left_out.map((item) => [
      item.kind === "column" ? item.name : `The ${item.kind} ${item.name}`,
      `Left out: ${item.reason}`,
    ]),
  ];
  const facts = [
    `${number(sheet.rows)} rows used`,
    sheet.encoding,
    sheet.time_zone && `times in ${sheet.time_zone}`,
  ];
  return [
    el("p", el("strong", place), `: ${facts.filter(Boolean).join(", ")}. ${sheet.notes.join(" ")}`),
    table(
      [
        ["In the file", (row) => row[0], "prose"],
        ["What became of it", (row) => row[1], "prose"],
        ["Unit", (row) => row[2]],
      ],
      rows,
    ),
  ];
}

export const reading = (sheets = []) =>
  sheets.length > 0 && [el("h3", "How the file was read"), sheets.map(sheetRead)];

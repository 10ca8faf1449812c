import { z } from "zod";
import type { DiffFile, DiffLine } from "../../../git/shown-diff.js";
import { plural } from "../../../model/text.js";
import { lineCount } from "../../../reporters/line-counts.js";
import { HttpError } from "../../api/http-error.js";
import type { LineMarks } from "../../api/line-marks.js";
import type { PatchDiff } from "../../api/patch-diff.js";
import { DetailQuery, type SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import type { Page } from "../layout.js";
import { bullets, folded, joined } from "../parts.js";
import { MarkKey } from "./patch-marks.js";

const PAGE_ROWS = 2000;
const MAX_LINE_LENGTH = 1000;
const ROW_CLASSES = { "+": "added", "-": "removed", " ": "context" };
const GONE =
  "The bot's repository no longer has this series' commits, so the diff cannot be shown. The series' page still has the counts.";

export const PatchPath = z.object({ patch: z.coerce.number().int().positive() });
export const PatchQuery = DetailQuery.extend({ page: z.coerce.number().int().positive().default(1) });

/** A file's heading, a hunk's heading, or a line. */
type Row = { file: DiffFile; heading?: string; line?: DiffLine; hunkRemoves?: boolean };

/** From the folder of the series' page. It names the attempt, since a retest may have other commits. */
export function patchHref({ id, attempt }: SeriesDetail, patch: number): string {
  return `${encodeURIComponent(id)}/patches/${patch}?attempt=${attempt?.attempt}`;
}

function rowsOf(file: DiffFile): Row[] {
  const body = file.hunks.flatMap(({ heading, lines }) => {
    const hunkRemoves = lines.some(({ sign }) => sign === "-");
    return [{ file, heading }, ...lines.map((line) => ({ file, line, hunkRemoves }))];
  });
  return [{ file }, ...body];
}

function renderRow(
  { file, heading, line, hunkRemoves }: Row,
  marks: LineMarks | null,
  key: MarkKey,
): Content {
  if (!line) return heading && html`<tr class="hunk"><td></td><td>${heading}</td><td></td></tr>\n`;
  const { sign, number, text } = line;
  const mark =
    number !== null &&
    (sign === "+" ? marks?.ofAdded(file.path, number) : hunkRemoves && marks?.ofContext(file.path, number));
  const shown = text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)} [cut short]` : text;
  return html`<tr class="${ROW_CLASSES[sign]}"><td>${number}</td><td><span>${sign}</span>${shown}</td>${mark ? key.mark(mark, sign === " ") : html`<td></td>`}</tr>\n`;
}

function fileFacts({ path, remarks }: DiffFile, { report }: SeriesDetail): Content {
  const { reason } = report?.coverage.find((file) => file.path === path) ?? {};
  const { unmeasured, isTest } = report?.lines?.files.find((file) => file.path === path) ?? {};
  const facts = joined([
    ...remarks,
    reason && `not compiled: ${reason}`,
    unmeasured && `not measured: ${unmeasured}`,
    isTest && "a test, whose lines are not in the count",
  ]);
  return facts.length > 0 && html`<p class="facts">${facts}</p>`;
}

function diffBody(series: SeriesDetail, { files, marks }: PatchDiff, href: string, page: number): Html {
  const rows = files.flatMap(rowsOf);
  const pageCount = Math.max(1, Math.ceil(rows.length / PAGE_ROWS));
  if (page > pageCount) throw new HttpError(404, `This diff ends at page ${pageCount}.`);
  const shown = rows.slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS);
  const ids = new Map(files.map((file, index) => [file, `file-${index + 1}`]));
  const contents = rows.flatMap(({ file, heading, line }, index) =>
    heading || line
      ? []
      : html`<a href="${href}&amp;page=${Math.floor(index / PAGE_ROWS) + 1}#${ids.get(file)}">${file.path}</a>`,
  );
  const key = new MarkKey();
  const sections = [...new Set(shown.map(({ file }) => file))].map((file) => {
    const body = shown.filter((row) => row.file === file).map((row) => renderRow(row, marks, key));
    return html`<section id="${ids.get(file)}"><h2><code>${file.path}</code></h2>${fileFacts(file, series)}
${body.some(Boolean) && html`<table class="diff"><thead><tr><th scope="col">Line</th><th scope="col">Diff</th><th scope="col">Coverage</th></tr></thead><tbody>${body}</tbody></table>`}</section>\n`;
  });
  const pages =
    pageCount > 1 &&
    html`<p class="facts">${joined([
      `page ${page} of ${pageCount}`,
      page > 1 && html`<a rel="prev" href="${href}&amp;page=${page - 1}">earlier</a>`,
      page < pageCount && html`<a rel="next" href="${href}&amp;page=${page + 1}">later</a>`,
    ])}</p>`;
  return html`${files.length === 0 && html`<p class="empty">This patch changes no file.</p>`}
${files.length > 1 && folded(plural(files.length, "file"), bullets(contents))}
${key.legend()}${pages}${sections}${pages}${key.lists()}`;
}

export function patchPage(series: SeriesDetail, patch: number, diff: PatchDiff | null, page: number): Page {
  const { id, attempt, patches, report } = series;
  const href = (number: number): string => `../../${patchHref(series, number)}`;
  const count = report && lineCount(report);
  const facts = joined([
    html`<a href="../../${encodeURIComponent(id)}?attempt=${attempt?.attempt}">${series.title || "(no subject)"}</a>`,
    patch > 1 && html`<a href="${href(patch - 1)}">previous patch</a>`,
    patch < patches.length && html`<a href="${href(patch + 1)}">next patch</a>`,
  ]);
  const title = `${patch}/${patches.length} ${patches[patch - 1]?.subject}`;
  return {
    title,
    tab: "Series",
    body: html`<h1>${title}</h1><p class="facts">${facts}</p>
${count && html`<p>${count}${patches.length > 1 && " in the whole series"}.</p>`}
${!report && html`<p class="notice">This attempt has no verdict, so no line is marked.</p>`}
${diff ? diffBody(series, diff, href(patch), page) : html`<p class="empty">${GONE}</p>`}`,
  };
}

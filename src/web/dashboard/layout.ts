import { type Content, html } from "./html.js";

const REFRESH_SECONDS = 15;
const TABS = {
  Series: "./",
  Digest: "digest",
  Queue: "queue",
  Bases: "bases",
  Flaky: "flaky",
  Timing: "timing",
};

export interface Page {
  title: string;
  tab?: keyof typeof TABS;
  /** Set while what the page shows is still changing. */
  live?: boolean;
  body: Content;
}

/** `url` is the request's, from which follow the way back to the top and the same data in the API. */
export function renderPage(page: Page, url: string, hasJson: boolean): string {
  const root = "../".repeat((url.split("?")[0] ?? "").split("/").length - 2);
  const json = `${root}api/v1${url.replace(/^\/(?=\?|$)/, "/series")}`;
  const tabs = Object.entries(TABS).map(
    ([name, path]) =>
      html`<a href="${root}${path}"${name === page.tab && html` aria-current="page"`}>${name}</a>`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
${page.live && html`<meta http-equiv="refresh" content="${REFRESH_SECONDS}">`}
<title>${page.title} · testedby</title>
<link rel="stylesheet" href="${root}assets/dashboard.css">
<link rel="icon" href="${root}assets/icon.svg">
</head>
<body>
<header><a class="brand" href="${root}./">testedby</a><nav aria-label="Dashboard">${tabs}</nav></header>
<main>${page.body}</main>
<footer>Times are UTC.${hasJson && html` <a href="${json}">This page as JSON</a>`}</footer>
</body>
</html>
`.markup;
}

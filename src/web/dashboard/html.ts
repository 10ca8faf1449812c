import { printable } from "../../model/text.js";

/** Markup that is safe to send. Only `html` makes it. */
class Html {
  constructor(readonly markup: string) {}
}

export type { Html };

/** Falsy values other than 0 render as nothing, so that `${condition && html`…`}` reads well. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(render).join("");
  if (!content && content !== 0) return "";
  const text = String(content).split("\n").map(printable).join("\n");
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** The one way to a page: every value is escaped, and loses its control characters. Quote every attribute. */
export function html(template: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(template.map((markup, index) => markup + render(values[index])).join(""));
}

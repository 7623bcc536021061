/** HTML that is safe to put in a page. All else that reaches `html` is text, and is escaped. */
export class Markup {
  constructor(readonly source: string) {}
}

type Content = Markup | string | number | undefined | false | Content[];

/** Control characters and those that turn the direction of writing would hide or reorder what stands near them. */
const visible = (text: string) => text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === undefined || content === false) return '';
  return visible(`${content}`).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, at) => part.replace(/\n\s+/g, '\n') + render(contents[at])).join(''));
}

export function shorten(text: string, most: number): string {
  const characters = Array.from(visible(text));
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : characters.join('');
}

export const whole = (count: number) => count.toLocaleString('en-US');

/** The first cell of each row is its heading. */
export function table(header: string[], rows: Content[][]): Markup {
  const body = rows.map(
    ([name, ...cells]) => html`<tr><th>${name}</th>${cells.map((own) => html`<td>${own}</td>`)}</tr>`,
  );
  return html`<table><thead><tr>${header.map((name) => html`<th>${name}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}

/** `note` says how to read the content. A `wide` section takes both columns of the page. */
export function section(id: string, title: string, content: Content, note: Content, wide = false): Markup {
  return html`<section id="${id}" class="${wide ? 'wide' : 'half'}"><h2>${title}</h2>
    <div class="content">${content}</div><p class="note">${note}</p></section>`;
}

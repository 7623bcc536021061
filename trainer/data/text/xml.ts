// Enough of XML for a workbook: its tags in order. Nothing is declared or expanded, so nothing can blow up.

const TAG = /<(\/?)(?:\w{1,20}:)?(\w{1,40})((?:[\s/][^<>]*)?)>([^<]*)/g;
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));

export interface Tag {
  /** Without its namespace, and after a slash if it closes. */
  name: string;
  attributes: string;
  /** As written, up to the next tag. */
  text: string;
}

export function* tagsOf(xml: string): Generator<Tag> {
  for (const [, slash, name, attributes, text] of xml.matchAll(TAG)) {
    const isEmpty = attributes.endsWith('/');
    yield { name: slash + name, attributes, text: isEmpty ? '' : text };
    if (isEmpty) yield { name: `/${name}`, attributes: '', text };
  }
}

export function unescapeXml(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,6}|\d{1,7})|(\w{2,4}));/gi, (whole, code, name) =>
    code ? String.fromCodePoint(Math.min(Number(`0${code}`), 0x10ffff)) : (ENTITIES.get(name) ?? whole),
  );
}

/** A function that gives a tag's attribute of this name, or an empty text. */
export function attribute(name: string): (tag: Tag) => string {
  const pattern = new RegExp(`[\\s:]${name}=(?:"([^"]*)"|'([^']*)')`);
  return ({ attributes }) => {
    const match = pattern.exec(attributes);
    return match ? (match[1] ?? match[2]) : '';
  };
}

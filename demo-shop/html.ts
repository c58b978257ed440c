// A real shop has its template engine here.

export interface Html {
  text: string;
}

type Value = Html | Html[] | string | number | false | undefined;

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

function markup(value: Value): string {
  if (typeof value === 'object') return [value].flat().reduce((all, part) => all + part.text, '');
  return value || value === 0 ? String(value).replace(/[&<>"']/g, (sign) => ENTITIES[sign] as string) : '';
}

/** Escapes all that is not already `Html`. */
export function html(strings: TemplateStringsArray, ...values: Value[]): Html {
  return { text: String.raw({ raw: strings }, ...values.map(markup)) };
}

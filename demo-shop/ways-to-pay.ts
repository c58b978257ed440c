// One pay button, as four kinds of shop would write it. The server is the same for all.
import { join } from 'node:path';
import { build } from 'esbuild';
import { Router } from 'express';
import { html } from './html';

const form = (id: string, label: string) =>
  html`<form method="post" action="/pay/checkout"><button name="orderId" value="${id}">${label}</button></form>`;

export const WAYS = {
  form,
  htmx: (id: string, label: string) => html`<script src="/htmx.js"></script>
<button hx-post="/pay/checkout" name="orderId" value="${id}">${label}</button>`,
  Turbo: (id: string, label: string) =>
    html`<script src="/turbo.js" type="module"></script>${form(id, label)}`,
  payWithNordea: (id: string, label: string) => html`<script src="/pay-button.js" type="module"></script>
<button id="pay" value="${id}">${label}</button><p id="refusal" role="alert"></p>`,
};
export type Way = keyof typeof WAYS;

// A clone may lie in a folder whose name begins with a dot.
const FILE = { dotfiles: 'allow' } as const;

export const scripts = Router()
  .get('/htmx.js', (req, res) => res.sendFile(require.resolve('htmx.org/dist/htmx.min.js'), FILE))
  .get('/turbo.js', (req, res) =>
    res.sendFile(require.resolve('@hotwired/turbo/dist/turbo.es2017-esm.js'), FILE),
  )
  .get('/pay-button.js', async (req, res) => {
    const { outputFiles } = await build({
      entryPoints: [join(__dirname, 'pay-button.js')],
      bundle: true,
      write: false,
    });
    res.type('js').send(outputFiles[0]?.text);
  });

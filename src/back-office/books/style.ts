// Chromium lets nothing match :last-child while its parent is still arriving, so progress uses :has.
export const BOOKS_STYLE = `
.progress:has(+*){display:none}.progress progress{display:block;width:min(100%,24rem)}
.periods{display:flex;flex-wrap:wrap;gap:1rem 3rem}
.totals{grid-template-columns:max-content max-content}.totals dd{text-align:right;font-variant-numeric:tabular-nums}
figure{margin:1rem 0 0}figure svg{display:block;width:100%;height:11rem}
figure small{display:flex;justify-content:space-between}
svg .in{fill:#1b6b3a}svg .out{fill:#b4451a}svg line{stroke:#535b66;vector-effect:non-scaling-stroke}
.verdict{font-size:1.4rem}.findings table{table-layout:fixed;overflow-wrap:anywhere}.findings details{margin:0}
.findings input,input[type=file]{width:100%}`;

export const STYLE = `
body { margin: 0; background: #fff; color: #1c2126; font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
main { max-width: 1080px; margin: 0 auto; padding: 32px 24px 48px; }
h1 { margin: 0; font-size: 26px; line-height: 1.25; }
h2 { margin: 36px 0 10px; font-size: 18px; }
h3 { margin: 0 0 6px; font-size: 15px; }
h1, .subtitle, dd, li, figcaption { overflow-wrap: anywhere; }
.subtitle, figcaption, footer, dt, .note { color: #56606b; }
.subtitle { margin: 4px 0 0; }
.lead { margin: 22px 0; padding: 14px 18px; border-left: 4px solid #0072b2; background: #f1f7fb; font-size: 17px; }
.figures { display: flex; flex-wrap: wrap; gap: 12px 40px; margin: 0; }
.figures dt { font-size: 13px; }
.figures dd { margin: 0; font-size: 21px; font-weight: 600; }
.warnings { margin: 22px 0; padding: 10px 18px 10px 34px; border-left: 4px solid #e69f00; background: #fdf7ea; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr)); gap: 30px 36px; margin-top: 30px; }
figure { margin: 0; break-inside: avoid; }
figure svg { display: block; }
figcaption { margin-top: 6px; font-size: 13px; }
.legend { display: flex; flex-wrap: wrap; align-items: center; gap: 2px 14px; margin-top: 4px; font-size: 12.5px; }
.legend svg { display: inline-block; margin: 0 5px; vertical-align: middle; }
.save { float: right; color: #56606b; font-size: 12px; }
.methods, .references { max-width: 52em; font-size: 14px; }
.references { padding: 0; list-style: none; color: #56606b; font-size: 13px; }
.command { padding: 8px 12px; background: #f1f3f5; font-size: 12.5px; white-space: pre-wrap; overflow-wrap: anywhere; }
@media print { .save { display: none; } }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 12px; border-bottom: 1px solid #e3e7eb; text-align: right; }
th { border-bottom-color: #8b949e; font-weight: 600; vertical-align: bottom; }
th.text, td.text { text-align: left; }
.facts { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: 3px 20px; margin: 0; font-size: 14px; }
.facts dd { margin: 0; }
.note, footer { font-size: 13px; }
summary { margin-top: 20px; cursor: pointer; }
footer { margin-top: 36px; padding-top: 10px; border-top: 1px solid #e3e7eb; }
`;

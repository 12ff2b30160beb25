// One HTML page that needs nothing else: the picture, and a hidden panel of text for each of its parts.
import { createHash } from 'node:crypto';
import { deleteReachOf, describeOutcome, type Reach } from '../explain/delete-reach.js';
import { deciderOf, type Fact, FACT_LABELS } from '../explain/explain-relationships.js';
import { counted } from '../project/wording.js';
import type { Box } from './boxes.js';
import type { Diagram, DiagramLink, DiagramTable } from './diagram.js';
import { layOut } from './layout.js';
import { Markup, markup } from './markup.js';
import { PADDING, shortened, titleWidth } from './measure.js';
import { PAGE_SCRIPT } from './page-script.js';
import { PAGE_STYLE } from './page-style.js';
import { drawLink, drawTable, legendSymbol, pathOf, SVG_STYLE } from './svg.js';

const LARGEST_NAME = 38;
const LINE_HEIGHT = 1.1;

/** A table's name over the whole of its box, for when the picture is too small for its columns to be read. */
function drawLargeName({ name }: DiagramTable, { width, height }: Readonly<Box>): Markup {
  const words = shortened(name).split(/(?<=[_. -])|(?<=\p{Ll})(?=\p{Lu})/u);
  const wrapped = (fontSize: number): string[] =>
    words.reduce<string[]>((lines, word) => {
      const fits = lines.length > 0 && titleWidth(lines.at(-1) + word, fontSize) <= width - PADDING;
      return fits ? lines.with(-1, lines.at(-1) + word) : [...lines, word];
    }, []);
  const fits = (fontSize: number): boolean =>
    wrapped(fontSize).length * fontSize * LINE_HEIGHT <= height - PADDING / 2 &&
    wrapped(fontSize).every(line => titleWidth(line, fontSize) <= width - PADDING);
  let size = LARGEST_NAME;
  while (size > 8 && !fits(size)) size--;
  const lines = wrapped(size);
  const baselineOf = (line: number): number =>
    Math.round(height / 2 + size * (0.35 + LINE_HEIGHT * (line - (lines.length - 1) / 2)));
  return markup`<g class="large-name"><rect class="head" width="${width}" height="${height}" rx="7"/>${lines.map(
    (line, position) =>
      markup`<text x="${width / 2}" y="${baselineOf(position)}" style="font-size:${size}px">${line}</text>`,
  )}</g>`;
}

function describeFact(fact: Fact): Markup {
  return markup`<dt>${FACT_LABELS[fact.name]}</dt>
    <dd><b>${fact.value}</b><span class="why"><span class="decider ${fact.source}">${deciderOf(fact)}</span> ${fact.detail}</span></dd>`;
}

function describeReach(reaches: readonly Reach[]): Markup {
  const items = reaches.map(
    reach =>
      markup`<li><b>${reach.class}</b>(${reach.foreignKey}): <span class="${reach.untracked}">${describeOutcome(reach)}</span>${reach.reaches.length > 0 && describeReach(reach.reaches)}</li>`,
  );
  return markup`<ul class="reach">${items}</ul>`;
}

export function toHtml(diagram: Diagram): string {
  const { title, tables, links } = diagram;
  const { width, height, boxes, routes } = layOut(diagram);
  const tableId = (table: DiagramTable): string => `t${tables.indexOf(table)}`;
  const linkId = (link: DiagramLink): string => `l${links.indexOf(link)}`;
  const goTo = (id: string, text: string): Markup => markup`<li><button data-go="${id}">${text}</button></li>`;

  const linkPanel = (link: DiagramLink): Markup => {
    const { explanation, remark, principal, dependent, isEnforced } = link;
    return markup`<template id="about-${linkId(link)}">
      <p class="eyebrow">${explanation.kind}</p><h2>${explanation.title}</h2>
      ${remark && markup`<p>${remark}</p>`}${!isEnforced && markup`<p>The database has no constraint for it.</p>`}
      <dl>${explanation.facts.map(describeFact)}</dl>
      <h3>Tables</h3><ul class="links">${[...new Set([principal.table, dependent.table])].map(table => goTo(tableId(table), table.name))}</ul>
      </template>`;
  };
  const tablePanel = (table: DiagramTable): Markup => {
    const own = links.filter(link => link.principal.table === table || link.dependent.table === table);
    const reach = deleteReachOf(table.types[0]);
    const classes = table.types.filter(type => type.class).map(type => type.name);
    return markup`<template id="about-${tableId(table)}">
      <p class="eyebrow">${table.kind === 'join' ? 'join table' : table.kind}</p><h2>${table.name}</h2>
      ${classes.length > 0 && markup`<p>Holds <b>${classes.join(', ')}</b>.</p>`}
      <h3>Relationships</h3>${own.length === 0 ? markup`<p>None.</p>` : markup`<ul class="links">${own.map(link => goTo(linkId(link), link.explanation.title))}</ul>`}
      ${table.kind !== 'view' && markup`<h3>Deleting a row reaches</h3>${reach.length === 0 ? markup`<p>No other row.</p>` : describeReach(reach)}`}
      </template>`;
  };

  const drawnLinks = [...routes].map(
    ([link, route]) =>
      markup`<g id="${linkId(link)}" class="part" tabindex="0" role="button" aria-label="${link.explanation.title}" data-ends="${tableId(link.principal.table)} ${tableId(link.dependent.table)}"><title>${link.explanation.title}</title><path class="hit" d="${pathOf(route)}"/>${drawLink(link, route)}</g>\n`,
  );
  const drawnTables = [...boxes].map(
    ([table, box]) =>
      markup`<g id="${tableId(table)}" class="part" tabindex="0" role="button" aria-label="${table.name}" data-classes="${table.types.map(type => type.name).join(' ')}">${drawTable(table, box, drawLargeName(table, box))}</g>\n`,
  );
  // The page may run its own script and nothing else, and may fetch nothing.
  const hash = createHash('sha256').update(PAGE_SCRIPT).digest('base64');
  return markup`<!doctype html>
    <html lang="en">
    <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
    <title>${title}</title>
    <style>${new Markup(SVG_STYLE + PAGE_STYLE)}</style>
    </head>
    <body>
    <header>
    <h1>${title}</h1><span class="count">${counted(tables.length, 'table')}, ${counted(links.length, 'relationship')}</span>
    <span id="found" role="status"></span>
    <input id="search" type="search" placeholder="Find a table or column  ( / )" aria-label="Find a table or column" autocomplete="off">
    <div class="zoom"><button id="zoom-out" aria-label="Zoom out">−</button><button id="zoom-in" aria-label="Zoom in">+</button><button id="fit">Fit</button></div>
    </header>
    <main>
    <svg id="canvas" class="relata" data-width="${width}" data-height="${height}"><g id="picture">
    <g id="links">${drawnLinks}</g><g id="tables">${drawnTables}</g></g></svg>
    <aside id="panel" hidden><button id="close" aria-label="Close">×</button><div id="about" aria-live="polite"></div></aside>
    </main>
    <footer><span>${legendSymbol('one')} exactly one</span><span>${legendSymbol('zero-or-one')} at most one</span><span>${legendSymbol('many')} any number</span><span><b>?</b> may be null</span><span class="hint">Click a line or a table to have it explained</span></footer>
    ${tables.map(tablePanel)}${links.map(linkPanel)}
    <script>${new Markup(PAGE_SCRIPT)}</script>
    </body>
    </html>\n`.text;
}

import { extname } from 'node:path';
import { unknownDiagramFormat } from '../../errors/inspection-errors.js';
import { loadContext } from '../project/load-context.js';
import type { ContextOption } from '../project/command-options.js';
import { modelOnAnyProvider } from '../explain/command.js';
import { findType } from '../explain/explain-relationships.js';
import { counted } from '../project/wording.js';
import { writeFiles } from '../write-files.js';
import { diagramOf } from './diagram.js';
import { toMermaid } from './mermaid.js';
import { toHtml } from './page.js';
import { selectFrom } from './selection.js';
import { toSvg } from './svg.js';

const WRITERS = { mermaid: toMermaid, svg: toSvg, html: toHtml };
type Format = keyof typeof WRITERS;

const FORMATS = new Map<string, Format>([
  ['.html', 'html'],
  ['.htm', 'html'],
  ['.svg', 'svg'],
  ['.mmd', 'mermaid'],
  ['.mermaid', 'mermaid'],
  ['.md', 'mermaid'],
]);

/** Tells a file that this command wrote, which it may write again, from `README.md` or `index.html`. */
const isDiagram = (text: string): boolean =>
  /^(erDiagram\r?\n|```mermaid\r?\nerDiagram\r?\n[^`]*```\s*$)|<svg [^>]*class="relata"/.test(text);

export interface DiagramOptions extends ContextOption {
  readonly out?: string;
  readonly format?: Format;
  readonly depth?: number;
  readonly exclude?: readonly string[];
  readonly keysOnly?: boolean;
  readonly force?: boolean;
}

export async function diagramCommand(names: readonly string[], options: DiagramOptions): Promise<void> {
  const { out, depth = 1, exclude = [], keysOnly = false, force = false } = options;
  const extension = extname(out ?? '').toLowerCase();
  const format = options.format ?? (out === undefined ? 'mermaid' : FORMATS.get(extension));
  if (!format) throw unknownDiagramFormat(out!);

  const context = await loadContext(options.context);
  const model = await modelOnAnyProvider(context);
  const diagram = selectFrom(diagramOf(model, context.name, keysOnly), {
    around: names.map(name => findType(model, name)),
    depth,
    excluded: exclude.map(name => findType(model, name)),
  });
  const text = WRITERS[format](diagram);
  if (out === undefined) return void process.stdout.write(text);

  const content = format === 'mermaid' && extension === '.md' ? `\`\`\`mermaid\n${text}\`\`\`\n` : text;
  writeFiles(new Map([[out, content]]), existing => force || isDiagram(existing));
  console.log(
    `Drew ${counted(diagram.tables.length, 'table')} and ${counted(diagram.links.length, 'relationship')} in ${out}.`,
  );
}

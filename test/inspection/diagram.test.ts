import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import Sqlite from 'better-sqlite3';
import { chromium } from 'playwright-core';
import { findProgram } from '../../scripts/programs.js';
import { CHECKOUT, output, project } from '../support/project.ts';
import { COMMERCE_SQL } from './commerce.ts';

const BLOG = `
  import { DbContext } from 'relata';
  export class Blog { id!: number; url = ''; posts: Post[] = []; }
  export class Post { id!: number; title = ''; blogId!: number; blog!: Blog; tags: Tag[] = []; }
  export class Tag { id!: number; name = ''; posts: Post[] = []; }
  export class Blogging extends DbContext { blogs = this.set(Blog); posts = this.set(Post); tags = this.set(Tag); }`;

const ODD_TABLE = `</script><img src=x> & "it's"`;
const ODD_COLUMN = '</text><b id="loose">';
const ODD = `
  import { DbContext, type ModelBuilder } from 'relata';
  export class Owner { id!: number; 名前 = ''; pk = ''; best: Pet | null = null; }
  export class Pet { id!: number; owner!: Owner; }
  export class Cat extends Pet { lives = 9; }
  export class Summary { total = 0; }
  export class Pets extends DbContext {
    protected override onModelCreating(model: ModelBuilder): void {
      model.entity(Owner).toTable(${JSON.stringify(ODD_TABLE)}).property(o => o.id).hasColumnName(${JSON.stringify(ODD_COLUMN)});
      model.entity(Owner).hasOne(o => o.best).withOne().hasForeignKey(Owner, 'bestId');
      model.entity(Pet).useTptMappingStrategy();
      model.entity(Cat);
      model.entity(Summary).toView('summaries').hasNoKey();
    }
  }`;

const STORE = `
  import { DbContext } from 'relata';
  export class User { id!: number; }
  export class Session { id!: number; user!: User; }
  export class Order { id!: number; user!: User; }
  export class Line { id!: number; order!: Order; product!: Product; }
  export class Product { id!: number; labels: Label[] = []; }
  export class Label { id!: number; products: Product[] = []; }
  export class Store extends DbContext { Session = this.set(Session); Line = this.set(Line); }`;

/** Each class refers to one or two of the few before it, so that its layers are many and short. */
function deepModel(size: number): string {
  const classes = Array.from({ length: size }, (_, n) => {
    const targets = [n - 1 - ((n * 7) % 5), ...(n % 3 === 0 ? [n - 6 - (n % 4)] : [])].filter(target => target >= 0);
    return `export class T${n} { id!: number; name = ''; ${targets.map(it => `to${it}!: T${it};`).join(' ')} }`;
  });
  const sets = classes.map((_, n) => `table${n} = this.set(T${n});`);
  return `import { DbContext } from 'relata';
    ${classes.join('\n')}
    export class Deep extends DbContext { ${sets.join('\n')} }`;
}

const app = project({
  'package.json': { type: 'module' },
  'blog.ts': BLOG,
  'odd.ts': ODD,
  'store.ts': STORE,
  'deep.ts': deepModel(300),
});
const draw = (context, ...args) => app.cli('diagram', '--context', context, ...args);
const read = name => readFileSync(app.path(name), 'utf8');

describe('relata diagram', () => {
  it('prints Mermaid, with names that it cannot take made safe', () => {
    assert.deepEqual(output(draw('odd.ts')).split('\n'), [
      'erDiagram',
      '  "#60;#47;script#62;#60;img src#61;x#62; #38; #34;it#39;s#34;" {',
      '    int __text__b_id__loose__ PK "#60;#47;text#62;#60;b id#61;#34;loose#34;#62;"',
      '    text 名前',
      '    text _pk "pk"',
      '    int bestId FK, UK "nullable"',
      '  }',
      '  "Pet" {',
      '    int id PK',
      '    int ownerId FK',
      '  }',
      '  "Cat" {',
      '    int id PK, FK',
      '    double lives',
      '  }',
      '  "summaries" {',
      '    double total',
      '  }',
      '  "Pet" |o--o| "#60;#47;script#62;#60;img src#61;x#62; #38; #34;it#39;s#34;" : "best"',
      '  "#60;#47;script#62;#60;img src#61;x#62; #38; #34;it#39;s#34;" ||--o{ "Pet" : "owner"',
      '  "Pet" ||--o| "Cat" : "extends"',
    ]);
  });

  it('draws some classes and their neighbours, through join tables too', () => {
    const text = output(draw('blog.ts', 'Tag', '--keys-only'));
    assert.deepEqual(text.match(/(?<=^ {2}")\w+(?=" {)/gm), ['posts', 'tags', 'PostTag']);
    assert.doesNotMatch(text, /title/);
  });

  const tablesDrawn = (...args: string[]): string[] =>
    output(draw('store.ts', ...args))
      .match(/(?<=^ {2}")\w+(?=" {)/gm)!
      .toSorted();

  it('draws neighbours to the depth that is asked for, where a join table is no step', () => {
    assert.deepEqual(tablesDrawn('Order'), ['Line', 'Order', 'User']);
    assert.deepEqual(tablesDrawn('Order', '--depth', '2'), ['Line', 'Order', 'Product', 'Session', 'User']);
    assert.deepEqual(tablesDrawn('Label', '--depth', '2'), ['Label', 'LabelProduct', 'Line', 'Product']);
    assert.deepEqual(tablesDrawn('Label', '--depth', '1000000000'), tablesDrawn());
  });

  it('draws at depth 0 only the classes that are named, and the join tables between them', () => {
    assert.deepEqual(tablesDrawn('Line', 'Product', '--depth', '0'), ['Line', 'Product']);
    assert.deepEqual(tablesDrawn('Label', 'Product', '--depth', '0'), ['Label', 'LabelProduct', 'Product']);
  });

  it('leaves out a class, its lines, and what is reached only through it', () => {
    assert.deepEqual(tablesDrawn('Order', '--depth', '2', '--exclude', 'User'), ['Line', 'Order', 'Product']);
    const text = output(draw('store.ts', '--exclude', 'User', '--exclude', 'Line'));
    assert.match(text, /"Session" {/);
    assert.doesNotMatch(text, /"User"|"Line"/);
  });

  it('refuses a depth that is no count or has no class to start from, and an unknown class to leave out', () => {
    const refusals: [string[], RegExp][] = [
      [['Order', '--depth', '1.5'], /must be a whole number/],
      [['Order', '--depth=-1'], /must be a whole number/],
      [['--depth', '2'], /needs a class to start from/],
      [['--exclude', 'Nobody'], /no class or table named Nobody/],
    ];
    for (const [args, message] of refusals) {
      const { status, stderr } = draw('store.ts', ...args);
      assert.match(stderr, message);
      assert.equal(status, 1);
    }
  });

  it("replaces a diagram, and draws the README's picture as it is", () => {
    app.write({ 'blog.svg': '<svg xmlns="http://www.w3.org/2000/svg" class="relata"></svg>' });
    output(draw('blog.ts', '--out', 'blog.svg'));
    assert.equal(read('blog.svg'), readFileSync(join(CHECKOUT, 'docs/images/blog-model.svg'), 'utf8'));
  });

  it('does not replace another file, or guess a format', () => {
    app.write({ 'README.md': '# Mine' });
    assert.match(draw('blog.ts', '--out', 'README.md').stderr, /would replace README\.md/);
    assert.equal(read('README.md'), '# Mine');
    assert.match(draw('blog.ts', '--out', 'blog.png').stderr, /does not say which format/);
  });
});

const executablePath = findProgram('chromium');

describe("The diagram's page", { skip: !executablePath && 'there is no chromium on PATH' }, () => {
  let browser;
  before(async () => {
    const database = new Sqlite(app.path('shop.db'));
    database.exec(COMMERCE_SQL);
    database.close();
    output(app.cli('scaffold', '--url', 'shop.db', '--out', 'shop'));
    output(draw('shop', '--out', 'shop.html'));
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic', '--disable-sync'] });
  });
  after(() => browser?.close());

  /** Opens a file, and fails the test if it logs an error or asks for anything else. */
  async function open(test, name) {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    const url = pathToFileURL(app.path(name)).href;
    const faults = [];
    page.on('pageerror', error => faults.push(error.message));
    page.on('console', message => faults.push(message.text()));
    page.on('request', request => request.url() !== url && faults.push(request.url()));
    await page.goto(url);
    test.after(async () => {
      await page.close();
      assert.deepEqual(faults, []);
    });
    return page;
  }
  const table = (page, name) => page.getByRole('button', { name, exact: true }).and(page.locator('#tables > *'));
  const boxOf = part => part.evaluate(it => it.getBoundingClientRect().toJSON());

  /** Counts what is drawn, and what is drawn badly. */
  const survey = page =>
    page.evaluate(() => {
      const boxes = [...document.querySelectorAll('.box')].map(box => box.getBoundingClientRect());
      const frame = document.getElementById('canvas').getBoundingClientRect();
      const isInside = ({ x, y }, box) =>
        x > box.left + 1 && x < box.right - 1 && y > box.top + 1 && y < box.bottom - 1;
      const points = [...document.querySelectorAll('#links .line')].flatMap(line =>
        Array.from({ length: 60 }, (_, step) =>
          line.getPointAtLength((line.getTotalLength() * step) / 60).matrixTransform(line.getScreenCTM()),
        ),
      );
      const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      const names = [...document.querySelectorAll('.large-name text')];
      return {
        tables: boxes.length,
        lines: points.length / 60,
        outOfSight: boxes.filter(box => !isInside(box, frame) || !isInside({ x: box.right, y: box.bottom }, frame))
          .length,
        overlapping: boxes.filter(box => boxes.some(other => overlap(box, other))).length,
        pierced: boxes.filter(box => points.some(point => isInside(point, box))).length,
        tiny: names.filter(name => name.getBoundingClientRect().height < 9).length,
      };
    });

  it('shows fifty tables at once: named legibly, apart, and with no line through any', async test => {
    const page = await open(test, 'shop.html');
    const found = await survey(page);
    assert.deepEqual(found, { tables: 50, lines: 67, outOfSight: 0, overlapping: 0, pierced: 0, tiny: 0 });
  });

  it("folds a long chain of tables to a screen's shape, apart and with no line through any", async test => {
    output(draw('deep.ts', '--out', 'deep.html'));
    const page = await open(test, 'deep.html');
    const { tables, outOfSight, overlapping, pierced } = await survey(page);
    assert.deepEqual([tables, outOfSight, overlapping, pierced], [300, 0, 0, 0]);
    const { width, height } = await boxOf(page.locator('#picture'));
    assert.ok(width > height && width < 2.5 * height, `it is ${width} by ${height}`);
  });

  it('explains a relationship when its line is clicked', async test => {
    const page = await open(test, 'shop.html');
    const { x, y } = await page.locator('[aria-label="Brand.products ↔ Product.brand"] .line').evaluate(line => {
      const point = line.getPointAtLength(20).matrixTransform(line.getScreenCTM());
      return { x: point.x, y: point.y };
    });
    await page.mouse.click(x, y);
    const text = await page.locator('#panel').innerText();
    assert.match(text, /Brand\.products ↔ Product\.brand[^]*Product\(brandId\)\s+convention foreign-key-discovery/);
    assert.match(text, /brandId may be null/);

    await page.locator('#panel').getByRole('button', { name: 'brands' }).click();
    assert.match(await page.locator('#panel').innerText(), /Product\(brandId\): foreign key set to null if loaded/);
    await page.keyboard.press('Escape');
    assert.equal(await page.locator('#panel').isVisible(), false);
  });

  it('finds tables and columns', async test => {
    const page = await open(test, 'shop.html');
    const matches = () => page.locator('.part.match').evaluateAll(parts => parts.map(it => it.ariaLabel).sort());
    await page.keyboard.press('/');
    await page.keyboard.type('Order Lines');
    assert.deepEqual(await matches(), ['order_lines', 'purchase_order_lines']);
    await page.keyboard.press('Enter');
    assert.equal(await page.locator('#panel h2').innerText(), 'order_lines');
    assert.ok(await table(page, 'order_lines').getByText('unit_price').isVisible());
    await page.fill('#search', 'barcode');
    assert.deepEqual(await matches(), ['variants']);
    await page.fill('#search', 'no such thing');
    assert.equal(await page.locator('#found').innerText(), 'Nothing found');
  });

  it('zooms and pans', async test => {
    const page = await open(test, 'shop.html');
    const orders = table(page, 'orders');
    const start = await boxOf(orders);
    await page.getByRole('button', { name: 'Zoom in' }).click();
    assert.ok((await boxOf(orders)).width > start.width * 1.2);
    await page.getByRole('button', { name: 'Fit' }).click();
    await page.mouse.move(start.x + 10, start.y + 10);
    await page.mouse.down();
    await page.mouse.move(start.x + 110, start.y + 10, { steps: 3 });
    await page.mouse.up();
    assert.equal(Math.round((await boxOf(orders)).x - start.x), 100);
    assert.equal(await page.locator('#panel').isVisible(), false);
    await page.mouse.wheel(0, -500);
    await orders.getByText('placed_at').waitFor();
  });

  it('shows any name as text that fits its table, in HTML and in SVG', async test => {
    for (const name of ['odd.html', 'odd.svg']) {
      output(draw('odd.ts', '--out', name));
      const page = await open(test, name);
      const found = await page.evaluate(() => ({
        texts: [...document.querySelectorAll('.title, .name')].map(it => it.textContent).slice(0, 3),
        strays: document.querySelectorAll('img, #loose, parsererror').length,
        collisions: [...document.querySelectorAll('.column')].filter(
          row =>
            row.querySelector('.name').getBoundingClientRect().right >
            row.querySelector('.type').getBoundingClientRect().left,
        ).length,
      }));
      assert.deepEqual(found, { texts: [ODD_TABLE, ODD_COLUMN, '名前'], strays: 0, collisions: 0 });
    }
  });
});

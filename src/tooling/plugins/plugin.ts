import { fileURLToPath } from 'node:url';
import { createUnplugin } from 'unplugin';
import { heavyModule, withHeavyModules } from '../loader/heavy-modules.js';
import { transform } from '../transform.js';
import type { PluginOptions } from './options.js';

const OWN_FOLDER = fileURLToPath(new URL('.', import.meta.url));

export const plugin = createUnplugin<PluginOptions | undefined, false>(options => ({
  name: 'relata',
  // Shapes are read from the source as it was written, types and all.
  enforce: 'pre',
  transform: {
    filter: { id: options?.include ?? { include: /^[^\0?]+\.[cm]?[jt]sx?$/, exclude: /[\\/]node_modules[\\/]/ } },
    async handler(code, id) {
      if (id.startsWith(OWN_FOLDER)) return undefined;
      const source = code.replace(/^\uFEFF/, '');
      const isCommonJs = /\.c?js$/.test(id) && !/^\s*(import|export)\b/m.test(source);
      const { output, dependencies } = await withHeavyModules(() =>
        transform(source, id, {
          runtime: 'relata/runtime',
          shapeReader: () => heavyModule('shape-reader'),
          usesRequire: isCommonJs,
          hidesFromCoverage: process.env.VITEST !== undefined,
        }),
      );
      // A field added to a class in another file must change this file's shapes.
      for (const dependency of dependencies) this.addWatchFile(dependency);
      return (
        output && {
          code: output.toString(),
          map: output.generateMap({ source: id, hires: 'boundary', includeContent: true }),
        }
      );
    },
  },
}));

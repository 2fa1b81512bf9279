import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';

const WATCHER = fileURLToPath(new URL('watched.ts', import.meta.url));

const EDITS = [
  // Permits and prepared statements are cached by standing, and a viewer keeps its own.
  {
    file: '/src/access/viewer.ts',
    find: /this\.#standing\b(?! =)/g,
    put: 'this.#findStanding()',
    append: 'export const forgetStandings = () => standings.clear();',
  },
  {
    file: '/src/access/resource.ts',
    find: 'this.name = policy.name;',
    put: '$& resources.push(this);',
    append: 'export const resources = [];',
  },
];

export default defineConfig({
  ...base,
  plugins: [
    {
      name: 'mutants',
      enforce: 'pre',
      resolveId(source, importer) {
        const isPolicy = source.endsWith('/access/condition.ts') && importer?.includes('/src/');
        const isLinker = source === './condition.ts' && importer?.endsWith('/src/access/resource.ts');
        return isPolicy || isLinker ? WATCHER : undefined;
      },
      transform(code, id) {
        const edit = EDITS.find(({ file }) => id.endsWith(file));
        if (!edit) return undefined;
        const edited = code.replace(edit.find, edit.put);
        if (edited === code) throw new Error(`${edit.file} has changed. Update EDITS to fit it.`);
        return `${edited}\n${edit.append}`;
      },
    },
  ],
  test: { ...base.test, include: ['test/mutants/*.pass.ts'], testTimeout: 600_000 },
});

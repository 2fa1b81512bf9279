import type { Task } from './config.ts';

interface Model {
  readonly uri: { readonly path: string };
  setValue(text: string): void;
}

declare global {
  var YogaGraphiQL: { renderYogaGraphiQL(element: Element, props: object): void };
  var MonacoEnvironment: { getWorker(moduleId: string, label: string): Worker };
  /** GraphiQL's bundle has no other handle on its editors. */
  var __MONACO: { editor: { getModels(): Model[] } } | undefined;
}

const THEME = 'graphiql:theme';

/** Tabs can hold passwords and replies, so all but the theme lasts only as long as the page. */
function forgetfulStorage(): Omit<Storage, 'key'> {
  const kept = new Map<string, string>();
  return {
    getItem: (key: string) => (key === THEME ? localStorage.getItem(key) : (kept.get(key) ?? null)),
    setItem: (key: string, value: string) =>
      key === THEME ? localStorage.setItem(key, value) : kept.set(key, value),
    removeItem: (key: string) => (key === THEME ? localStorage.removeItem(key) : kept.delete(key)),
    clear: () => kept.clear(),
    get length() {
      return kept.size;
    },
  };
}

export function showEditor(
  element: Element,
  props: { fetcher: unknown; schema: unknown; defaultQuery: string },
): void {
  globalThis.MonacoEnvironment = {
    getWorker(_moduleId, label) {
      const name = label === 'json' || label === 'graphql' ? label : 'editor';
      return new Worker(new URL(`${name}-worker.js`, import.meta.url));
    },
  };
  YogaGraphiQL.renderYogaGraphiQL(element, {
    ...props,
    storage: forgetfulStorage(),
    shouldPersistHeaders: false,
    defaultEditorToolsVisibility: 'variables',
    // By default each edit is copied to the address bar, and so to the browser's history.
    onEditQuery() {},
  });
}

/** Opens it in a new tab of the editor, and does not run it. */
export function openTask({ query, variables }: Task): void {
  document.querySelector<HTMLElement>('.graphiql-tab-add')?.click();
  for (const model of globalThis.__MONACO?.editor.getModels() ?? []) {
    if (model.uri.path.endsWith('operation.graphql')) model.setValue(query);
    if (model.uri.path.endsWith('variables.json'))
      model.setValue(variables ? JSON.stringify(variables, null, 2) : '');
  }
}

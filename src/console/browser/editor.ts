import { NARROW_SCREEN, type Task } from './config.ts';

interface Model {
  readonly uri: { readonly path: string };
  setValue(text: string): void;
}

interface Editor {
  updateOptions(options: object): void;
}

declare global {
  var YogaGraphiQL: { renderYogaGraphiQL(element: Element, props: object): void };
  var MonacoEnvironment: { getWorker(moduleId: string, label: string): Worker };
  /** GraphiQL's bundle has no other handle on its editors. */
  var __MONACO: { editor: { getModels(): Model[]; getEditors(): Editor[] } } | undefined;
}

const THEME = 'graphiql:theme';
const narrow = matchMedia(NARROW_SCREEN);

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

/** GraphiQL makes its editors some time after it is drawn, and ignores a run until then. */
function editorsMade(element: Element): Promise<void> {
  const panes = ['.graphiql-query-editor', '.result-window'];
  return new Promise((resolve) => {
    new MutationObserver((_changes, observer) => {
      if (!panes.every((pane) => element.querySelector(`${pane} .monaco-editor`))) return;
      observer.disconnect();
      resolve();
    }).observe(element, { childList: true, subtree: true });
  });
}

/** A line that ran off its pane would hide the end of a task's instructions. */
function fitEditors(): void {
  const fontSize = narrow.matches ? 12 : 14;
  for (const editor of globalThis.__MONACO?.editor.getEditors() ?? [])
    editor.updateOptions({ wordWrap: 'on', fontSize });
}

/** The `query` that it opens with also keeps GraphiQL from taking one from a link. */
export async function showEditor(
  element: Element,
  props: { fetcher: unknown; schema: unknown; query: string },
): Promise<void> {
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
  await editorsMade(element);
  fitEditors();
  narrow.onchange = fitEditors;
}

export function runOperation(): void {
  document.querySelector<HTMLElement>('.graphiql-execute-button')?.click();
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

export const NARROW_SCREEN = '(max-width: 720px)';

/** A ready operation. */
export interface Task {
  readonly group: string;
  readonly title: string;
  readonly query: string;
  readonly variables?: Readonly<Record<string, unknown>>;
}

export interface DemoConfig {
  readonly roles: readonly { readonly slug: string; readonly label: string }[];
  /** The role that this page is signed in as. */
  readonly current?: { readonly slug: string; readonly query: string } | undefined;
}

/** What the page tells its script. */
export interface PageConfig {
  /** The server's root, relative to the page, so that no path prefix needs to be known. */
  readonly root: string;
  readonly demo?: DemoConfig | undefined;
}

import { randomUUID } from 'node:crypto';

export const VIEWERS = {
  accounts: ['guest', 'pending', 'deactivated', 'outsider', 'admin', 'adminInArea', 'fullKey', 'lmsKey'],
  // biome-ignore format: a list
  programs: ['teacher', 'mentor', 'centerLeader', 'districtLeader', 'blueMentor', 'crossover', 'former', 'coach', 'grantedCoach'],
  studio: ['ann', 'piano', 'bob', 'violin', 'studioAdmin'],
  contacts: ['holder', 'reader', 'stranger', 'editor', 'member', 'chair', 'author'],
};
export const EVERYONE = Object.values(VIEWERS).flat();
export const but = (viewers: string[], ...left: string[]) => viewers.filter((who) => !left.includes(who));

export const SIGNED_IN = but(EVERYONE, 'guest', 'pending', 'deactivated', 'fullKey', 'lmsKey');
export const ADMINS = ['admin', 'adminInArea'];
export const STAFF = [...ADMINS, 'coach', 'grantedCoach'];
export const STUDIO_ADMINS = ['studioAdmin', ...ADMINS];

/** A private value, or the id of a row, with everyone who may see it. */
export interface Entry {
  readonly label: string;
  readonly module: string;
  readonly seenBy: readonly string[];
}

export interface Row extends Entry {
  readonly type: string;
  readonly id: string;
  readonly uuid: string;
}

const TRACE = /zq-[a-z0-9-]+?-qz|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

export const missingId = (type: string) => btoa(`${type}:${randomUUID()}`);

/** Who may see what. It is written from the access rules in prose, and never read from a policy. */
export class Ledger {
  /** By marker, or by a row's UUID. */
  readonly entries = new Map<string, Entry>();
  readonly rows: Row[] = [];
  /** Global ids, by label. */
  readonly ids: Record<string, string> = {};
  /** Credentials that the server made. Nobody is shown one a second time. */
  readonly secrets: Record<string, string> = {};
  module = 'accounts';

  marker(label: string, seenBy: readonly string[]) {
    const marker = `zq-${label.toLowerCase().replaceAll('.', '-')}-qz`;
    if (this.entries.has(marker)) throw new Error(`${label} is in the world twice.`);
    this.entries.set(marker, { label, module: this.module, seenBy });
    return marker;
  }

  row(label: string, id: string, seenBy: readonly string[]) {
    if (this.ids[label]) throw new Error(`${label} is in the world twice.`);
    const [type, uuid] = atob(id).split(':');
    const row = { label, module: this.module, seenBy, type, id, uuid };
    this.entries.set(uuid, row);
    this.rows.push(row);
    this.ids[label] = id;
    return id;
  }

  rowsOf(types: readonly string[]) {
    return this.rows.filter(({ type }) => types.includes(type));
  }

  /** The markers and UUIDs in a text, also inside base64: ids, cursors and the tokens of links. */
  tracesIn(text: string) {
    const encoded = new Set(text.match(/[\w-]{32,}/g));
    const decoded = [...encoded].map((run) => Buffer.from(run, 'base64').toString('latin1'));
    return new Set([text, ...decoded].join(' ').match(TRACE));
  }

  /** The labels of what a text shows and the viewer may not see. */
  leaksIn(text: string, who: string, excused: (entry: Entry) => boolean = () => false) {
    const leaked = [...this.tracesIn(text)].flatMap((trace) => {
      const entry = this.entries.get(trace);
      return entry && !entry.seenBy.includes(who) && !excused(entry) ? entry.label : [];
    });
    return [...leaked, ...Object.keys(this.secrets).filter((label) => text.includes(this.secrets[label]))];
  }
}

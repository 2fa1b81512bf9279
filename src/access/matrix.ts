import type { Module, Role } from './role.ts';

/** Each policy adds its capabilities here with `declare module`, so that a misspelt one does not compile. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by the policies
export interface CapabilityCatalogue {}
export type Capability = keyof CapabilityCatalogue;

/** What must also be true, of the role as this user holds it, for a grant to count. */
export type Gate =
  /** Off until an override lists the capability in the `granted` fact. */
  | { readonly kind: 'grantable' }
  /** On until an override lists the capability in the `denied` fact. */
  | { readonly kind: 'switchable' }
  /** On while a boolean fact is true. */
  | { readonly kind: 'setting'; readonly fact: string; readonly label: string }
  | { readonly kind: 'adminArea' };

/** One cell of a matrix: a role holds a capability on the rows in these scopes. */
export interface Grant {
  readonly module: Module;
  readonly capability: string;
  readonly role: Role;
  readonly scopes: readonly string[];
  readonly gate: Gate | undefined;
  /** It counts only while this module is off. */
  readonly standsInFor?: Module;
}

export interface CapabilityInfo {
  readonly name: Capability;
  readonly module: Module;
  readonly about: string;
}

type Scopes = string | readonly string[];
interface Gated {
  readonly gate: Gate;
  readonly scopes: Scopes;
}
export type Cell = string | Gated | readonly (string | Gated)[];
type Cells<RoleName extends string> = Readonly<Partial<Record<RoleName, Cell>>>;

export const grantable = (scopes: Scopes): Gated => ({ gate: { kind: 'grantable' }, scopes });
export const switchable = (scopes: Scopes): Gated => ({ gate: { kind: 'switchable' }, scopes });
export const inAdminArea = (scopes: Scopes): Gated => ({ gate: { kind: 'adminArea' }, scopes });
export const bySetting = (fact: string, label: string, scopes: Scopes): Gated => ({
  gate: { kind: 'setting', fact, label },
  scopes,
});

const catalogue = new Map<string, { module: Module; about: string }>();
const grants: Grant[] = [];

/** Declares a module's capabilities, and which role holds each in which scopes. A blank cell is a refusal. */
export function defineMatrix<RoleName extends string, Name extends string>(
  module: Module,
  roles: Readonly<Record<RoleName, Role>>,
  rows: Readonly<Record<Name, { readonly about: string } & Cells<NoInfer<RoleName>>>>,
): Readonly<Record<Name, { readonly about: string }>> {
  for (const name in rows) {
    if (catalogue.has(name)) throw new Error(`The capability ${name} is defined twice.`);
    catalogue.set(name, { module, about: rows[name].about });
    addGrants(module, name, roles, rows[name]);
  }
  return rows;
}

/** Gives further roles a capability that another module declared. The grants go when `module` is off. */
export function extendMatrix<RoleName extends string>(
  module: Module,
  roles: Readonly<Record<RoleName, Role>>,
  capability: Capability,
  cells: Cells<NoInfer<RoleName>>,
): void {
  addGrants(module, capability, roles, cells);
}

/** Gives a role a capability on every row while the module whose roles usually hold it is off. */
export function standIn(absent: Module, role: Role, capability: Capability): void {
  const { module } = capabilityInfo(capability);
  grants.push({ module, capability, role, scopes: ['all'], gate: undefined, standsInFor: absent });
}

export function isInForce({ module, role, standsInFor }: Grant, modules: ReadonlySet<Module>): boolean {
  return modules.has(module) && modules.has(role.module) && !(standsInFor && modules.has(standsInFor));
}

function addGrants<RoleName extends string>(
  module: Module,
  capability: string,
  roles: Readonly<Record<RoleName, Role>>,
  cells: Cells<RoleName>,
): void {
  for (const roleName in roles) {
    const cell: Cell | undefined = cells[roleName];
    const parts = [cell ?? []].flat();
    const plain = parts.filter((part) => typeof part === 'string');
    const common = { module, capability, role: roles[roleName] };
    if (plain.length > 0) grants.push({ ...common, scopes: plain, gate: undefined });
    for (const part of parts) {
      if (typeof part !== 'string') grants.push({ ...common, scopes: [part.scopes].flat(), gate: part.gate });
    }
  }
}

export function isCapability(name: string): name is Capability {
  return catalogue.has(name);
}

export function capabilityInfo(name: Capability): CapabilityInfo {
  const info = catalogue.get(name);
  if (!info) throw new Error(`The capability ${name} is not defined. Import its policy first.`);
  return { name, ...info };
}

export function allCapabilities(): CapabilityInfo[] {
  return [...catalogue.keys()].filter(isCapability).sort().map(capabilityInfo);
}

export function allGrants(): readonly Grant[] {
  return grants;
}

/** `reports.view` as GraphQL spells it: `REPORTS_VIEW`. */
export function enumName(capability: Capability): string {
  return capability.toUpperCase().replace('.', '_');
}

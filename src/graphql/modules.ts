import type { Module } from '../access/role.ts';

/**
 * Spread into the options of a type, field, argument or enum value that goes when a module is off.
 * Few need it: most follow from their rule, their type, or the ids that they take.
 */
export const onlyWith = (module: Module): { extensions: { module: Module } } => ({ extensions: { module } });

import { accountsDemo } from './accounts.ts';
import { contactsDemo } from './contacts.ts';
import { importsDemo } from './imports.ts';
import type { DemoPart, Persona } from './part.ts';
import { programsDemo } from './programs.ts';
import { studioDemo } from './studio.ts';

/** In the order in which they are seeded. */
// biome-ignore format: one a line
export const PARTS: readonly DemoPart[] = [
  accountsDemo,
  programsDemo,
  contactsDemo,
  importsDemo,
  studioDemo,
];

export const PERSONAS: readonly Persona[] = PARTS.flatMap((part) => part.personas);

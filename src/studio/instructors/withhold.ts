import { setOverride } from '../../accounts/roles/overrides.ts';
import type { Change } from '../../graphql/change.ts';
import { switchableCapabilities } from './switches.ts';
import { withheldCapabilities } from './tables.ts';

/** Switches off, for a new instructor, each capability that the viewer does not hold. */
export async function withholdWhatCreatorLacks(change: Change, userId: string): Promise<void> {
  for (const capability of switchableCapabilities().filter((name) => !change.viewer.holds(name))) {
    const withheld = { userId, role: 'INSTRUCTOR', capability } as const;
    await setOverride(change, { ...withheld, enabled: false });
    await change.write.insert(withheldCapabilities).values(withheld);
  }
}

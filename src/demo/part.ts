import type { Sample } from './sample.ts';

/** A sample account that the demo offers a way in as. */
export interface Persona {
  /** Its place in the demo's links, such as `center-leader`. */
  readonly slug: string;
  readonly label: string;
  readonly email: string;
  /** What GraphiQL opens with, and runs. */
  readonly query: string;
}

/** One feature's share of the demo. */
export interface DemoPart {
  readonly personas: readonly Persona[];
  /** Makes the part's data, and its personas' accounts. Earlier parts have been seeded. */
  seed(sample: Sample): Promise<void>;
}

import { z } from 'zod';
import { byText, List, matching } from '../../access/list.ts';
import type { Reader } from '../../access/reader.ts';
import type { Change } from '../../graphql/change.ts';
import { conflict, type InputPath } from '../../graphql/errors.ts';
import { singleRow } from '../rows.ts';
import { readCredentials } from '../stripe/credentials.ts';
import { billingOverrideResource, studioSettingsResource } from './policy.ts';
import { type BillingMethod, billingOverrides } from './tables.ts';

export const readStudioSettings = singleRow(studioSettingsResource);

const CURRENCIES = new Set(Intl.supportedValuesOf('currency'));

export const currencyCode = z
  .string()
  .toUpperCase()
  .refine((code) => CURRENCIES.has(code), 'This is not a currency. Use an ISO 4217 code, such as CAD.');

const overrides = new List(
  billingOverrideResource,
  { studentId: matching(billingOverrides.studentId) },
  { METHOD: byText(billingOverrides.method) },
);

export async function billingOverrideOf(read: Reader, studentId: string): Promise<BillingMethod | null> {
  const [override] = await overrides.rows(read, { within: ['studentId', studentId] }, { order: 'METHOD' });
  return override?.method ?? null;
}

/** How a student's next booking is paid. Without Stripe credentials, card gives way to e-transfer. */
export async function billingMethodOf(
  holder: Parameters<typeof readCredentials>[0],
  studentId: string,
): Promise<BillingMethod> {
  const method =
    (await billingOverrideOf(holder.read, studentId)) ??
    (await readStudioSettings(holder.read)).defaultBillingMethod;
  return method === 'CARD' && !(await readCredentials(holder)) ? 'E_TRANSFER' : method;
}

export async function assertOffered(
  change: Change,
  method: BillingMethod | null | undefined,
  path: InputPath,
): Promise<void> {
  if (method === 'CARD' && !(await readCredentials(change)))
    throw conflict(
      'Card is not offered without Stripe credentials. Give them to setStripeCredentials first.',
      path,
    );
}

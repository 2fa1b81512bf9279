import type Stripe from 'stripe';
import type { Context } from '../../graphql/context.ts';
import { readCredentials } from './credentials.ts';

const TIMEOUT_MILLISECONDS = 8000;

/** The SDK is large, and most servers never use it. */
export const loadSdk = async (): Promise<typeof Stripe> => (await import('stripe')).default;

/** The result of a call to Stripe, or undefined if it failed. Never call it inside a change, which may run twice. */
export async function askStripe<Result>(
  context: Context,
  call: (stripe: Stripe) => Promise<Result>,
): Promise<Result | undefined> {
  const credentials = await readCredentials(context);
  if (!credentials) return undefined;
  const Sdk = await loadSdk();
  const { protocol, hostname, port } = new URL(context.services.stripe.url);
  const secure = protocol === 'https:';
  const stripe = new Sdk(credentials.secretKey, {
    protocol: secure ? 'https' : 'http',
    host: hostname,
    port: port || (secure ? 443 : 80),
    timeout: TIMEOUT_MILLISECONDS,
    maxNetworkRetries: 1,
    telemetry: false,
  });
  try {
    return await call(stripe);
  } catch (error) {
    // Stripe's messages can quote the key, so only names are logged.
    const { type, code, param, statusCode, requestId } =
      error instanceof Sdk.errors.StripeError ? error : new Sdk.errors.StripeError();
    context.services.log.warn(
      { stripe: { type, code, param, statusCode, requestId } },
      'a call to Stripe failed',
    );
    return undefined;
  }
}
